"""A model's tables, from the terms in which an engineer knows a link (docs/models.md)."""
