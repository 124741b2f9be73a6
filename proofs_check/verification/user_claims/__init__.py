"""A user's own claim, about any model that SymPy can write down. See docs/formulas.md."""
