"""The large-scale studies: their presets, and recognising them in the data."""
