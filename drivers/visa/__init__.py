"""SCPI instruments, through pyvisa."""
