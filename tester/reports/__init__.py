"""A run as a document, and trends as a chart."""
