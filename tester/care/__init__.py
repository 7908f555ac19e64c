"""Station care: self-check and calibration."""
