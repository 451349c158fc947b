"""The steps that prepare the data: declare, derive and filter."""
