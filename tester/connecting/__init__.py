"""Looking at what an EUT sends, and writing its profile."""
