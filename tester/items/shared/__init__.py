"""What items of every kind use: reading a trace, ruling out silence, naming a cause."""
