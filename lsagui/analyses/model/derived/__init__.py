"""Quantities computed from a fit, each in a file of its own. `catalog.py` lists them."""
