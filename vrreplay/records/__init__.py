"""Storage: a local SQLite file first, a lab's MySQL server after it."""
