"""These modules make test signals from parameters: waves, pulses, noise and synthetic ECGs."""
