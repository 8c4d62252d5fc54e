"""Optimal power flow, from the top down.

- What users call: `problem`, and `fuel` for the table of fuel costs.
- From controls to a `Dispatch`: `assessment` has pandapower's figures, and `explanation` adds the prices and limits.
- The default solver: `search` leads, `exploration` finds starts, and `rounding` and `branching` make steps whole. They
  descend through a `record`, which keeps the best. `effort` says how much of each. `grid_q` may run it again.
- From a net to a model: `building`, with `first_flow` for a net that has no base case.
- The `model` solves flows for rows of controls, by `linear_maps` and `outputs`.
- The local method, `descent`, needs no flow, but only the `case`.
- The case's parts: `options`, `units` with their `sharing`, `controls`, `costs` with `cost_reader`, and `bends`.
"""
