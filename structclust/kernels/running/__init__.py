"""How a kernel comes to run: by the interpreter, from the cache, or freshly compiled."""
