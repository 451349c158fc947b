"""Opening, saving and recovering data and work."""
