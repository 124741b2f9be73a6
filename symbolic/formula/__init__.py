"""Compares a user's formula with the derived one."""
