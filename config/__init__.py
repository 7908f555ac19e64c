"""The bundled stations, EUT profiles and criteria."""
