"""Sets the derivations against the exact solvers, and faces the user."""
