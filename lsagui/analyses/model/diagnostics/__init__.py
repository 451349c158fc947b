"""What helps to judge a fit: cautions, descriptives, residuals and variants."""
