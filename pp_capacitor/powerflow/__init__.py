"""Batch power flows on arrays, in numba kernels. Nothing here knows a simulator, pandas or pymoo."""
