"""Save, open, recover."""
