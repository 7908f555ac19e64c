"""Signals made from parameters."""
