"""What the editors of all kinds of analysis share."""
