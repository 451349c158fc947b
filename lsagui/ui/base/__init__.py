"""Texts, colours, settings and threads."""
