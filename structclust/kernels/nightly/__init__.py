"""The arithmetic of matching today's clusters with earlier ones."""
