"""All that a verdict about a family rests on. Nothing here imports the search."""
