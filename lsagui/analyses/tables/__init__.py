"""Tables of statistics by group, on one path for replicates, pooling and comparisons."""
