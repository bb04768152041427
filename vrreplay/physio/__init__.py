"""Physiological recordings, and finding markers in them."""
