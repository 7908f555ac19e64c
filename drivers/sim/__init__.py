"""The simulated bench runs the circuit, the devices and the EUT on a virtual clock."""
