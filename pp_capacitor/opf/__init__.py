"""Optimal power flow, from the top down.

- What users call: `problem`, and `fuel` for the table of fuel costs.
- From controls to a `Dispatch` with pandapower's figures: `assessment`.
- The default solver: `search` leads, `exploration` finds starts, `local` descends, and `effort` says how much of each.
- From a net to a model: `building`.
- All that a solver needs: `model` gives the outputs for rows of controls, and `derivatives` their slopes.
- The model's parts: `options`, `units`, `controls`, `costs` with `cost_reader`, `linear_maps`, `bends` and `outputs`.
"""
