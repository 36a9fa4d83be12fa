"""Python objects as input: tables, arrays, matrices and graphs."""
