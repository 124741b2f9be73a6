"""What a file and the flags mean: a link, a model or a policy."""
