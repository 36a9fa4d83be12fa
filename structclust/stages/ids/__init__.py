"""Work on tables that name vertices by id, and not by number."""
