"""What the user's files and flags mean: a link, a model or a policy. See docs/inputs.md."""
