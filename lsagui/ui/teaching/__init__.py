"""Lessons and help in the window."""
