"""A buffer that is infinite, or far larger than the queue: a finite model and a tail.

load        what the sources and the rates settle alone: capacity, stability and the floor
cut         the model cut at a queue length, with two charges for the packets that pass it
search      the shortest cut that answers a question, as the certificate checker confirms
corners     the frontier's vertices, from such answers
long_run    a given policy's stationary distribution, with a bound on the error of a cut
performance its means, and the buffer that it needs
"""
