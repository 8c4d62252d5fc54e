"""A test function as a pymoo problem, plain or shifted."""

import numpy as np
from numpy.typing import ArrayLike

from pp_capacitor.algorithms.problem import OwnProblem
from pp_capacitor.testfunctions.definitions import Definition

_GOLDEN_RATIO = 0.6180339887498949


def _off_centre(xl: np.ndarray, xu: np.ndarray) -> np.ndarray:
    """Pick a point whose every coordinate is at least a tenth of the range from 0, the centre and the bounds."""
    i = np.arange(1, len(xl) + 1)
    centre, width = (xl + xu) / 2, xu - xl
    # Multiples of the golden ratio spread evenly and never repeat, and need no generator whose stream could change.
    share = 0.2 + 0.2 * (i * _GOLDEN_RATIO % 1)  # of the width, from the centre
    offset = (-1) ** i * share * width
    near_zero = np.abs(centre + offset) < 0.1 * width
    return np.where(near_zero, centre - offset, centre + offset)


class BenchmarkFunction(OwnProblem):
    """A function to minimise, with a known optimum. `get` and `suite` make them.

    Attributes
    ----------
    optimum
        The least feasible value within the bounds, exact to rounding.
    optimum_x
        A point that attains it.
    acceptable_error
        A run succeeds once its best value is within this of ``optimum``.
    shifted
        Whether the optimum has been moved away from the origin and the centre of the bounds.
    """

    _compiled = ("_formula", "_constraints", "_lower_outside", "_plain_optimum_x")

    def __init__(
        self, definition: Definition, n_var: int, xl: ArrayLike, xu: ArrayLike, acceptable_error: float, shifted: bool
    ) -> None:
        self._formula = definition.formula
        self._constraints = definition.constraints
        self._lower_outside = definition.lower_outside
        self._plain_optimum_x = definition.optimum_x(n_var)
        row = self._plain_optimum_x[None]
        super().__init__(
            n_var=n_var,
            n_ieq_constr=self._constraints(row).shape[1] if self._constraints else 0,
            xl=np.full(n_var, xl, dtype=float),
            xu=np.full(n_var, xu, dtype=float),
            vtype=float,
        )
        self.optimum = float(self._formula(row)[0])
        self.optimum_x = _off_centre(self.xl, self.xu) if shifted else self._plain_optimum_x.copy()
        self.acceptable_error = acceptable_error
        self.shifted = shifted

    def name(self) -> str:
        """Give the function's name, with ``_shifted`` after it for a shifted form."""
        return self._formula.__name__ + ("_shifted" if self.shifted else "")

    def __repr__(self) -> str:
        return f"<BenchmarkFunction {self.name()}, n_var={self.n_var}>"

    def _inputs(self) -> dict[str, object]:
        return {"formula": self._formula, "constraints": self._constraints}

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        z = np.asarray(x, dtype=float)
        if self.shifted:
            # Two steps, so that optimum_x lands on the plain minimiser without rounding.
            z = (z - self.optimum_x) + self._plain_optimum_x
        if self.shifted and self._lower_outside:
            # The shift uncovers ground beyond the plain bounds. Let it rise from the edge, so no new minimum appears.
            uncovered = z
            z = uncovered.clip(self.xl, self.xu)
            out["F"] = self._formula(z) + ((uncovered - z) ** 2).sum(axis=1)
        else:
            out["F"] = self._formula(z)
        if self._constraints:
            out["G"] = self._constraints(z)

    def _calc_pareto_front(self, *args: object, **kwargs: object) -> np.ndarray:
        return np.array([[self.optimum]])

    def _calc_pareto_set(self, *args: object, **kwargs: object) -> np.ndarray:
        return np.array([self.optimum_x])
