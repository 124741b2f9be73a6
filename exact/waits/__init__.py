"""How long packets wait, oldest first.

wait               the public questions, for a link or a model
link, link_bounds  a link's probabilities, exactly and between bounds
model              a model's, both ways
work               the limits on all of them
"""
