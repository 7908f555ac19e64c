"""Accuracy statistics: of beat labels, of measurements and of diagnoses."""
