"""The terminal UI: `app` holds a page for each task, and `jobs` works the bench beside them."""
