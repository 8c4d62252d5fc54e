"""A question compiled on a network: it scores batches of plans, and turns the chosen one into a result.

It sees the network only through `simulators.interface`.
"""
