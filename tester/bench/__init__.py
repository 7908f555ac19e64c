"""The only code that touches devices and time. It knows their roles, never a driver."""
