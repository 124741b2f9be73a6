"""Settings and lemmas that several proofs share."""
