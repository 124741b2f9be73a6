"""Symbols in, formulas out."""
