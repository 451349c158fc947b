"""Fitting a model, and testing its terms."""
