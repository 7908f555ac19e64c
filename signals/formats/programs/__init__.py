"""The headers of programs that export text, each described for the one table finder."""
