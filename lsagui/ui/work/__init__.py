"""The open work: its state, and what is read and run for it in the background."""
