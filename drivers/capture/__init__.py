"""The EUT's own digital outputs and controls: streams, commands and exported files."""
