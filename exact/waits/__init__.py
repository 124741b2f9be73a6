"""How long packets wait, oldest first.

wait               the public questions, for a link or a model
link, link_bounds  a link's probabilities, exactly and between bounds
model              a model's, both ways
long_run           the stationary distribution that those start from, with a bound on its error
work               the limits on all of them
"""
