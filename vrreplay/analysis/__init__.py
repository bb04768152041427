"""What becomes of the records."""
