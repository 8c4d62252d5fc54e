"""Two things that pandapower does slowly for the tiny nets of the tests. Neither changes a net or an equation."""

import functools

import numpy as np
from pandapower import pandapowerNet
from pandapower.pf import create_jacobian
from scipy import sparse

MOST_DENSE_NODES = 80
build_tables, sparse_jacobian = pandapowerNet.create_dataframes, create_jacobian._create_J_without_numba


@functools.cache
def empty_table(*columns):
    return build_tables({"table": dict(columns)})["table"].copy()


def copied_tables(entries):
    """Copy the empty tables of a new net. Building them is most of the time to create or open one."""
    tables = {name: empty_table(*entry.items()).copy() for name, entry in entries.items() if isinstance(entry, dict)}
    return entries | tables


def dense_jacobian(y_bus, v, ref, pvpq, pq, slack_weights, dist_slack):
    """Give the same Jacobian without the overhead of sparse matrices. It only steers; runpp's mismatch decides."""
    if dist_slack or len(v) > MOST_DENSE_NODES:
        return sparse_jacobian(y_bus, v, ref, pvpq, pq, slack_weights, dist_slack)
    y, direction = y_bus.toarray(), v / abs(v)
    current = y @ v
    by_size = v[:, None] * (y * direction).conj() + np.diag(current.conj() * direction)
    by_angle = 1j * v[:, None] * (np.diag(current) - y * v).conj()
    by_both = np.hstack([by_angle[:, pvpq], by_size[:, pq]])
    return sparse.csr_matrix(np.vstack([by_both[pvpq].real, by_both[pq].imag]))


def take(patch):
    patch.setattr(pandapowerNet, "create_dataframes", staticmethod(copied_tables))
    patch.setattr(create_jacobian, "_create_J_without_numba", dense_jacobian)
