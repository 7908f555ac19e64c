"""Tables of samples in text or in a sheet: finding one, naming its columns and timing its rows."""
