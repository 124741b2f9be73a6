"""A price on power in place of a budget: the least gain, and its relative values."""
