"""These drivers work SCPI instruments through pyvisa."""
