"""One module a trajectory format."""
