"""A model's terms, and their columns."""
