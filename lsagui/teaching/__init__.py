"""Lessons and the manual, without the window."""
