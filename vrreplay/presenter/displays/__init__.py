"""Headset, desktop and offscreen behind one interface."""
