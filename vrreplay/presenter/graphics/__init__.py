"""Crowd, scenery and panels as Panda3D nodes."""
