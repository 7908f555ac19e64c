"""The drivers put the devices of a station behind small roles, such as generator and capture."""
