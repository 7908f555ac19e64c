"""This driver listens for a monitor that sends HL7 v2 over MLLP."""
