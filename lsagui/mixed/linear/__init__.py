"""Linear mixed models in closed form, for any number of levels."""
