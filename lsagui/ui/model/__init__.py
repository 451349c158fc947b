"""The editor of a model."""
