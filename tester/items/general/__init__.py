"""Items for any clause: an inspection, a stimulus kept on record, a script's own test."""
