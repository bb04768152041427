"""The crowd and the viewpoint at a given time."""
