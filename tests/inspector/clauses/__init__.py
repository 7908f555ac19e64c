"""The clauses. Each module here gives its own as `CLAUSES`."""
