"""Strict YAML whose every value knows the line or the flag that it came from."""
