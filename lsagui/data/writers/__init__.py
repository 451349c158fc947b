"""Saving data as a file."""
