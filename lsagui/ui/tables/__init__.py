"""The editors of the analyses that give tables."""
