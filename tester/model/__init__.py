"""The words of a run as plain data, and how each is said."""
