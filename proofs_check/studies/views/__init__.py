"""What differs between the answers about a link and about a model, in text, JSON and tables."""
