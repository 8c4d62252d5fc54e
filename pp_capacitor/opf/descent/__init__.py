"""The local method: an interior-point descent in which the voltages are variables, and the flow's equations are rows.

- What the search calls: `descend`; `correction` where runpp solves the flows; and `multipliers` for prices and limits.
- From a case to a smooth problem: `formulation`. `variables` says what is unknown, and `flat_start` where to begin.
  `network_rows` states the flow and its limits, and `cost_rows` and `unit_rows` what has kinks, on `stretches`.
- Rows are sums of `terms` and `branch_terms`, each of which knows its own derivatives.
- What knows nothing of networks: a `program`, its `softening` and sparse `assembly`, and the `solver` with `interrupts`.
"""
