"""The flow of an unbalanced network, with a node for each conductor of each bus.

It is the fixed-point method of `fixed_point`, on the same lanes and elimination. `arrays` has the network, `laws` how
loads follow the voltage, `flow` the iteration, and `controls` the regulators and the banks that switch themselves.
`engine` puts them together. `sensitivity` and `impedances` serve the search and the results.
"""
