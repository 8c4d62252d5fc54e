"""Anderson's acceleration of depth two, on the voltages across the legs.

On a long, heavily loaded feeder the plain iteration takes some thirty steps. The next guess here is the mix of the last
three results whose steps come nearest to cancelling, which halves that.
"""

import numpy as np

from ...kernels import kernel
from ..lanes import abs2, conj, if_above, load, real, spread, store

DEPTH = 3  # results and steps that are kept: iteration i has those at i % DEPTH
_NEARLY_PARALLEL = 1e-10


@kernel
def mix(results: np.ndarray, steps: np.ndarray, iteration: int, n_legs: int, guess: np.ndarray) -> None:
    """Write the next guess. ``results`` and ``steps`` are (DEPTH, legs, 2, WIDTH), and are full."""
    now, one, two = iteration % DEPTH, (iteration - 1) % DEPTH, (iteration - 2) % DEPTH
    step_now, step_one, step_two = steps[now], steps[one], steps[two]
    aa = ab = bb = ar = br = spread(0.0)
    for leg in range(n_legs):
        r = load(step_now, leg)
        a, b = r - load(step_one, leg), r - load(step_two, leg)
        aa, ab, bb = aa + abs2(a), ab + real(a * conj(b)), bb + abs2(b)
        ar, br = ar + real(a * conj(r)), br + real(b * conj(r))
    determinant = aa * bb - ab * ab
    inverse = if_above(determinant, aa * bb * _NEARLY_PARALLEL, 1.0 / determinant, 0.0)
    of_one, of_two = (ar * bb - br * ab) * inverse, (br * aa - ar * ab) * inverse
    result_now, result_one, result_two = results[now], results[one], results[two]
    for leg in range(n_legs):
        v = load(result_now, leg)
        store(guess, leg, v + (load(result_one, leg) - v) * of_one + (load(result_two, leg) - v) * of_two)
