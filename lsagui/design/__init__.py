"""Level weights, replicate factors and pooling: one path for every analysis."""
