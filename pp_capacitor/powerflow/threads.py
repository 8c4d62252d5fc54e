"""Sharing a large batch among the cores.

Plain threads do it, since the kernels release the interpreter lock. Numba's own thread pools are not safe in a forked
process. ``NUMBA_NUM_THREADS`` still sets the number.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numba

from ..cores import single_threaded
from .lanes import WIDTH

# In nodes times flows: about a millisecond, against a tenth of that to start a thread.
_WORK_PER_THREAD = 100_000


def share(work: Callable[[tuple[int, int]], None], n_flows: int, n_nodes: int) -> None:
    """Call ``work`` on ranges of whole blocks that cover the batch."""
    n_blocks = math.ceil(n_flows / WIDTH)
    n_threads = min(numba.config.NUMBA_NUM_THREADS, n_blocks, n_flows * n_nodes // _WORK_PER_THREAD)
    if n_threads <= 1 or single_threaded.get():
        work((0, n_flows))
        return
    edges = [n_blocks * i // n_threads * WIDTH for i in range(n_threads + 1)]
    with ThreadPoolExecutor(n_threads - 1) as pool:
        others = pool.map(work, pairwise(edges[1:]))
        work((0, edges[1]))
        list(others)  # waits for them, and raises what they raised
