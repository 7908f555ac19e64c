"""The simulated bench: circuit, devices and EUT on a virtual clock."""
