"""The geometry of a place, and its files."""
