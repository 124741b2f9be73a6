"""The public `Family`, whose counterexamples the exact solver confirms. See docs/families.md."""
