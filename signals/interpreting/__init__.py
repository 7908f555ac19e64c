"""Statements about an ECG, by criteria that are data. For testing machines, not people."""
