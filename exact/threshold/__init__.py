"""The threshold solver: closed-form sums, a search on the price, and an exact decision.

`ladder` holds the formulas, `guide` guesses in floating point, `walk` decides exactly, and
`solver` and `floor` turn that into answers. docs/solver.md explains the method.
"""
