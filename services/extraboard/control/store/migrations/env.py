"""Alembic runs this file, inside the transaction that opens the store."""

from alembic import context

from extraboard.control.store.tables import Row

# The metadata lends its naming convention, so that a constraint has one name in every database.
context.configure(connection=context.config.attributes["connection"], target_metadata=Row.metadata)
context.run_migrations()
