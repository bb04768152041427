"""Pages to read and answer, drawn with Pillow. Nothing here needs a display."""
