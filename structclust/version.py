"""The release, set only here. It stands alone, so that any module can import it."""

__version__ = "0.2.0"
