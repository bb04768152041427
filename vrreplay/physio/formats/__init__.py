"""One module a recording format."""
