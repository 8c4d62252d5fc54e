"""The network at multiples of its frequency: the distortion of solved flows, and the impedance that a bus sees.

Each order is one linear solve. One set of kernels serves both kinds of network: a balanced one is a single phase, with
ground as one more node. Every flow factorises its own matrix, which costs about two steps of the fundamental flow, and
needs no more memory than that does. `arrays` has the network, `stamps` builds a matrix, `flow` solves for the
distortion and `scan` for the impedance.
"""
