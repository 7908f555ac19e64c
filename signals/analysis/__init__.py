"""Numbers from recorded samples."""
