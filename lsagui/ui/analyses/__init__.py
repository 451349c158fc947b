"""The Model step, which holds the editor of each kind of analysis."""
