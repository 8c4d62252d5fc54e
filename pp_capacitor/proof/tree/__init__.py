"""A lower bound for banks on a radial network, by dynamic programming over its tree. docs/proofs.md has the argument.

A branch's flow depends on the banks beyond it almost only through their total. In reading order:

- `feeder` writes the network as a tree, with its equations, its objective and its limits.
- `parts` cuts it into pieces that nest, and `items` measures the banks in whole steps.
- `graph` holds all the plans at once, by their totals. `opening` finds how large a total can be.
- `boxes` confines each branch's power and voltage, for each total. `spans` is its arithmetic.
- `prices` puts a price on each equation, which takes the branches apart. `limit_prices` does so for the limits.
- `terms` gives each branch and bank the least that it can then cost, and `programme` the least of their sums.
- `listing` names the plans with the lowest sums.
- `ledger` solves plans exactly, and keeps the cost to beat and the work that is left.
- `narrowing` repeats those steps on one set of plans, and `branching` splits the sets that keep a gap.
"""
