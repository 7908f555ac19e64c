"""Drives a Fluke ProSim 8 by its serial commands. It has not met the real box."""
