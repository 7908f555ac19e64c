"""The devices of a station, behind small roles."""
