"""The ledger: what the paper claims, a file per part, and the checks that judge it."""
