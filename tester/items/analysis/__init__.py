"""Tests of the EUT's own analysis: its measurements, beat labels and statements."""
