"""Protocols and questionnaires."""
