"""The local method: an interior-point descent in which the voltages are variables, and the flow's equations are rows.

- What the search calls: `descend`, and `margins` for the prices and the limits that bind.
- From a case to a smooth problem: `variables` says what is unknown, `network_rows` states the flow and its limits, and
  `stretches` the costs and whatever else has a kink. `formulation` puts them together.
- Their sums are made of `terms` and `branch_terms`, each of which knows its own derivatives.
- What knows nothing of networks: a `program`, its sparse `assembly`, and the `solver`.
"""
