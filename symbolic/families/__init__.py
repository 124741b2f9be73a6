"""Long-run means and optimality for every size of a model. See docs/families.md."""
