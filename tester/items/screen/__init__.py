"""Quick items for the end of a line. They drive all electrodes at once, and share trials."""
