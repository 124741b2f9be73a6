"""The fast solver for the paper's model, which searches among threshold policies.

`closed_forms` holds the formulas. `float_search` guesses the thresholds in floating point, `walk`
decides in exact arithmetic, and `locate` combines the two. `optima`, `floor` and `vertices` turn
the result into answers. docs/solve.md explains the method.
"""
