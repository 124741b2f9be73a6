"""The questions that a user can ask about a link or a model, each with its presentation."""
