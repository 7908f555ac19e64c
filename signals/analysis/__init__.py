"""These modules turn recorded samples into figures such as amplitudes, delays and residuals."""
