"""Alembic's entry. vrreplay runs the migrations itself, on a connection that it hands in."""

from alembic import context

attributes = context.config.attributes
context.configure(connection=attributes["connection"], version_table=attributes["version_table"])
context.run_migrations()
