"""Fitting a sequence to a station and an EUT, and timing it. No device is touched."""
