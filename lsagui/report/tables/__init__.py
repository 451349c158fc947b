"""The tables and charts of statistics by group."""
