"""A file as bytes, lines or elements, whatever its compression and encoding."""
