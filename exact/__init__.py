"""Numbers in, certified numbers out."""
