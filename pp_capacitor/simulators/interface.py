"""All that a study may ask of the program that owns a network.

A simulator holds a solved private copy of the user's network, and the user's load. It compiles the network for the
kernels, lists its sites and its limits, and solves a plan for the record. Its figures have the last word.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..question.load import Load


class LoadEffect(NamedTuple):
    """What a load's values do to a grid. The nodes' demand is linear in them."""

    load: Load  # as the simulator takes it, with generators held to their limits if it does so
    own: np.ndarray  # (values,): those at which the demand is the grid's own
    per_unit: sparse.csr_array  # (values, nodes + held nodes): MVA added to the demand, then taken from generation
