"""The general model: batches, several rates, Markov sources, errors and loss (docs/models.md)."""
