"""Capture from a machine that sends its records by DICOM."""
