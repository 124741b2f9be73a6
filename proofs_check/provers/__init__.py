"""The proof kernel and the provers behind it."""
