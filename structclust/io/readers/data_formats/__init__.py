"""Formats that were made for tables and arrays."""
