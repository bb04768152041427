"""Searching for the places and sizes of obstacles that get a crowd through fastest (Swenne 2012)."""
