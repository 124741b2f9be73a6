"""The fast solver of a finite Markov decision process, given as an `exact.mdp.table.Table`.

arrays         the table's amounts, in floats or in whole numbers
linear         sparse equations: in floats, to any precision, or exactly
chain          the Markov chain of a policy: its classes, its frequencies, its relative values
iteration      policy iteration: the best policy at given Lagrange multipliers
mixing         the best mixture of the policies found so far, which gives the next multipliers
search         those two in turn (column generation), in any arithmetic
multichain     the same with whole policies from the start, where chance can decide the class
solver         floats first, then more bits, then exact arithmetic, which alone decides
unconstrained  without limits, a proof from one solve of the relative values
faces          limits that leave no room, and the smaller table on which they always hold
bounds         enclosures, from a search that stops at enough bits
gains          the multichain problem's two proofs, exact or from rounded values
prices         the slope on the side of larger limits, at a vertex
pieces         a frontier, as the ranges of a limit over which one mixture's basis stays optimal
pivoting       the optimal policies as one price rises, each from the last by one change
work           a limit on the work
"""
