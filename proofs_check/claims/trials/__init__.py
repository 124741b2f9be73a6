"""The exact and the symbolic instances on which claims are tried."""
