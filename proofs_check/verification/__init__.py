"""Judges claims on exact instances and by their proofs, and reports the verdicts."""
