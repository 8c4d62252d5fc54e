"""What belongs to a function whichever suite uses it: its formula, its minimiser and the sizes it comes in."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pp_capacitor.testfunctions import fixed, scalable

Formula = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Definition:
    """A function apart from its bounds. Its name is its formula's.

    Attributes
    ----------
    minimiser
        One value for all variables, a point, or a function of the variables' numbers 1, ..., n.
    fewest, most
        The range of ``n_var``.
    lower_outside
        Whether the formula falls below its minimum somewhere outside its bounds.
    """

    formula: Formula
    minimiser: ArrayLike | Callable[[np.ndarray], np.ndarray] = 0.0
    fewest: int = 1
    most: float = math.inf
    lower_outside: bool = False
    constraints: Formula | None = None

    def optimum_x(self, n_var: int) -> np.ndarray:
        """Give a global minimiser in ``n_var`` variables."""
        point = self.minimiser(np.arange(1, n_var + 1)) if callable(self.minimiser) else self.minimiser
        return np.full(n_var, point, dtype=float)


def _fixed(
    formula: Formula, *point: float, lower_outside: bool = False, constraints: Formula | None = None
) -> Definition:
    return Definition(
        formula, point, fewest=len(point), most=len(point), lower_outside=lower_outside, constraints=constraints
    )


# The cheapest vessel has the thinnest walls allowed, the widest radius they hold, and just enough length.
_RADIUS = 1.1 / 0.0193
_LENGTH = 1_296_000 / (math.pi * _RADIUS**2) - 4 / 3 * _RADIUS

# Long decimals are roots of the gradient, refined from the published minimisers until the value is exact to rounding.
_ALL = [
    Definition(scalable.sphere),
    Definition(scalable.de_jong_f4),
    Definition(scalable.cigar),
    Definition(scalable.brown3, fewest=2),
    Definition(scalable.schwefel_1_2),
    Definition(scalable.schwefel_2_21),
    Definition(scalable.schwefel_2_22),
    Definition(scalable.schwefel_2_26, 420.96874636, lower_outside=True),
    Definition(scalable.axis_parallel_ellipsoid),
    Definition(scalable.moved_axis_parallel_ellipsoid),
    Definition(scalable.rotated_ellipsoid),
    Definition(scalable.ellipsoidal, lambda i: i),
    Definition(scalable.different_powers),
    Definition(scalable.neumaier3, lambda i: i * (len(i) + 1 - i), fewest=2),
    Definition(scalable.levy_montalvo_1, -1),
    Definition(scalable.levy_montalvo_2, 1),
    Definition(scalable.penalized_1, -1),
    Definition(scalable.penalized_2, 1),
    Definition(scalable.sinusoidal, 120),
    Definition(scalable.rastrigin),
    Definition(scalable.ackley),
    Definition(scalable.exponential),
    Definition(scalable.zakharov),
    Definition(scalable.griewank),
    Definition(scalable.rosenbrock, 1, fewest=2),
    Definition(scalable.step),
    Definition(scalable.noisy_quartic),
    Definition(scalable.cec2005_sphere, lambda i: scalable.SPHERE_OFFSET[i - 1], most=10),
    Definition(scalable.cec2005_rosenbrock, lambda i: scalable.ROSENBROCK_OFFSET[i - 1], fewest=2, most=10),
    Definition(scalable.cec2005_ackley, lambda i: scalable.ACKLEY_OFFSET[i - 1], most=10),
    _fixed(fixed.beale, 3, 0.5),
    _fixed(fixed.colville, 1, 1, 1, 1),
    _fixed(fixed.kowalik, 0.1928334529825, 0.1908362387826, 0.1231172962779, 0.1357659899815),
    # The printed minimiser has x2 = 15.16, beyond the printed bound of 10. This is the best point within the bounds.
    _fixed(fixed.meyer_roth, 3.518556074275, 10, 0.5711596591867, lower_outside=True),
    _fixed(fixed.tripod, 0, -50),
    _fixed(fixed.easom, math.pi, math.pi),
    # The printed -24777 at (0, 15) is rounded, and 0.48 below anything attainable.
    _fixed(fixed.dekkers_aarts, 0, 14.94511215189),
    _fixed(fixed.mccormick, 0.5 - math.pi / 3, -0.5 - math.pi / 3, lower_outside=True),
    # One of 18 minimisers. The papers drop its minus sign.
    _fixed(fixed.shubert, -7.083506407652, 4.85805687886),
    _fixed(fixed.six_hump_camel, 0.08984201310032, -0.7126564030207),
    _fixed(fixed.foxholes, -31.97833483566, -31.9783348373),
    _fixed(fixed.branin, math.pi, 2.275),
    _fixed(fixed.goldstein_price, 0, -1),
    _fixed(fixed.hartmann_3, 0.1146143385897, 0.5556488499719, 0.8525469535209),
    _fixed(fixed.hartmann_6, 0.20168951101, 0.15001069182, 0.47687397422, 0.27533243049, 0.3116516166, 0.65730053407),
    _fixed(fixed.shekel_5, 4.00003715282, 4.000133276592, 4.00003715282, 4.000133276592),
    _fixed(fixed.shekel_7, 4.000572916186, 4.000689366185, 3.999489708859, 3.999606158859),
    _fixed(fixed.shekel_10, 4.000746531592, 4.000592934139, 3.99966339804, 3.999509800587),
    # The printed f(0) = 0 is outside the bounds.
    _fixed(
        fixed.pressure_vessel,
        1.1,
        0.6,
        _RADIUS,
        _LENGTH,
        lower_outside=True,
        constraints=fixed.pressure_vessel_constraints,
    ),
]

DEFINITIONS = {definition.formula.__name__: definition for definition in _ALL}
# Its keys, for editors to complete.
FunctionName = Literal[
    "ackley", "axis_parallel_ellipsoid", "beale", "branin", "brown3", "cec2005_ackley", "cec2005_rosenbrock",
    "cec2005_sphere", "cigar", "colville", "de_jong_f4", "dekkers_aarts", "different_powers", "easom", "ellipsoidal",
    "exponential", "foxholes", "goldstein_price", "griewank", "hartmann_3", "hartmann_6", "kowalik", "levy_montalvo_1",
    "levy_montalvo_2", "mccormick", "meyer_roth", "moved_axis_parallel_ellipsoid", "neumaier3", "noisy_quartic",
    "penalized_1", "penalized_2", "pressure_vessel", "rastrigin", "rosenbrock", "rotated_ellipsoid", "schwefel_1_2",
    "schwefel_2_21", "schwefel_2_22", "schwefel_2_26", "shekel_10", "shekel_5", "shekel_7", "shubert", "sinusoidal",
    "six_hump_camel", "sphere", "step", "tripod", "zakharov",
]  # fmt: skip
