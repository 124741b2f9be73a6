"""Whether a model's optimal policies have the structure that a threshold theorem claims."""
