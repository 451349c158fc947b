"""What helps to judge a fit: remarks, descriptives, residuals and variants."""
