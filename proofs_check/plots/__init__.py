"""Pictures for a journal column, or on the user's axes. Nothing here solves anything."""
