"""Arrays in, arrays out: leads, units, synthesis, file formats and analysis."""
