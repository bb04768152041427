"""One scene a step type."""
