"""Bodies, clothes and gait."""
