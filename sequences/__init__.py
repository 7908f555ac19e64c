"""The bundled sequences."""
