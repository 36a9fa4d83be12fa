"""Finding or starting a session, classic or Connect, and wording its failures."""
