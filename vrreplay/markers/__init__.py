"""Outputs to recorders, sent from a process of their own."""
