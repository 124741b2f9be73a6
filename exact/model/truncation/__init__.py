"""Solves a model whose buffer is infinite or very large, by truncating the queue.

load        the capacity, the stability and the least budget, which do not depend on the queue
table       the model truncated at a queue length, with two charges for the packets beyond it
search      finds a truncation whose answer the certificate checker accepts for the whole buffer
corners     the frontier's vertices, from such answers
long_run    a given policy's stationary distribution, with a bound on the error of truncating it
performance that policy's means, and the buffer that it needs
"""
