"""The exact instances on which the claims of the paper are tested."""
