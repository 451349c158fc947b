"""The estimators. Arrays in, frozen records out; no pandas and no files."""
