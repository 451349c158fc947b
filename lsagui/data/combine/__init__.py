"""Several files, or several imputations, as one table."""
