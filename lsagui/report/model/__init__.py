"""A model's equations, tables and figures."""
