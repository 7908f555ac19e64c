"""Multichannel ECG test-signal generator and tester controller."""
