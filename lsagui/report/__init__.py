"""Results as tables, equations and figures, and the writers for Word, Excel and text."""
