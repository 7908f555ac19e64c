"""Printouts in vector PDF, read by their geometry."""
