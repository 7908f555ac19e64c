"""The database's schema, step by step, for alembic."""
