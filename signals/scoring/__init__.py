"""These modules work out the accuracy of beat labels, of measurements and of diagnoses."""
