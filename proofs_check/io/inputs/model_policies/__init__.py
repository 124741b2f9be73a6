"""A user's policy for a model, from options or from a file. See docs/models.md."""
