"""The gradient method: SLSQP on exact sensitivities, with each cost curve held to one smooth piece."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from ..powerflow.arrays import DIVERGED
from ..watch import Watch
from . import effort
from .controls import Box
from .derivatives import differentiate
from .model import OPFModel, Solution
from .outputs import OutputLimits, Ranges

# A power stays this far inside its piece, in MW, so that rounding can't put it on a dearer fuel.
_INSIDE = 1e-5
# Limits with more room than this, in per unit, are left out until they are broken.
_NEAR = 0.15
# A point that passes a limit by more than this, in per unit, after it was restored is given up.
_HOPELESS = 1e-4
# SLSQP starts with unit curvature, in variables that run from 0 to 1. This suits an objective of about this size.
_OBJECTIVE_SIZE = 30.0
_SLSQP_FTOL = 1e-7
_RESTORING_GTOL = 1e-12


class Outcome(NamedTuple):
    """Where a descent ended. Outcomes sort from the best to the worst, which is why they hold tuples."""

    violation: float
    value: float
    x_values: tuple[float, ...]
    piece_rows: tuple[int, ...]

    @property
    def x(self) -> np.ndarray:
        return np.array(self.x_values)

    @property
    def pieces(self) -> np.ndarray:
        return np.array(self.piece_rows, dtype=np.int64)


class _Values(NamedTuple):
    objective: float
    excess: np.ndarray  # (limits,)
    solution: Solution

    @property
    def converged(self) -> bool:
        return self.solution.converged[0]


class _Slopes(NamedTuple):
    objective: np.ndarray  # (variables,)
    excess: np.ndarray  # (limits, variables)


class Descent:
    """One smooth problem: the controls within a box, and the powers on given pieces of their costs.

    Its variables ``u`` are the controls that the box lets move, from its low end and in shares of their full range.
    """

    def __init__(self, model: OPFModel, pieces: np.ndarray, box: Box, watch: Watch) -> None:
        self.model = model
        self.pieces = pieces
        self.box = box
        self.watch = watch
        self.limits = _limits_on_pieces(model, pieces)
        self.free = box.low < box.high
        self.span = (model.high - model.low)[self.free]
        self.highest_u = self._u(box.high)
        self.n_steps = 0
        # SciPy asks for the objective and the limits of one point in separate calls, so the last point is kept.
        self._last_values: dict[bytes, _Values] = {}
        self._last_slopes: dict[bytes, _Slopes] = {}

    def run(self, x: np.ndarray, max_steps: int) -> Outcome:
        """Descend from ``x``, and return the best point at which an attempt began or ended."""
        u = self._u(x.clip(self.box.low, self.box.high))
        best = self._outcome(u)
        if not self.free.any():
            return best
        watched = self._values(u).excess > -_NEAR
        for attempt in range(effort.DESCENT_ATTEMPTS):
            u, finished = self._slsqp(u, watched, max_steps)
            best = min(best, self._outcome(u))
            excess = self._values(u).excess
            broken = excess > self.limits.slack
            if finished and not broken.any():
                break
            if self.n_steps >= max_steps or self.watch.expired:
                break
            # If it knew of every limit that it broke, showing it more of them won't help.
            if broken.any() and watched[broken].all():
                u = self._restore(u)
                best = min(best, self._outcome(u))
                if attempt > 0 or self._values(u).excess.max() > _HOPELESS:
                    break
            watched |= excess > -_NEAR
        return best

    def _slsqp(self, u: np.ndarray, watched: np.ndarray, max_steps: int) -> tuple[np.ndarray, bool]:
        """Minimise under the watched limits. Return where that ended, and whether it converged."""

        def stop_in_time(intermediate_result: object) -> None:
            if self.watch.expired:
                raise StopIteration

        scale = _OBJECTIVE_SIZE / self.model.scale
        room = {
            "type": "ineq",
            "fun": lambda u: -self._values(u).excess[watched],
            "jac": lambda u: -self._slopes(u).excess[watched],
        }
        result = minimize(
            lambda u: self._values(u).objective * scale,
            u,
            jac=lambda u: self._slopes(u).objective * scale,
            method="SLSQP",
            bounds=np.column_stack([np.zeros(len(u)), self.highest_u]),
            constraints=[room] if watched.any() else [],
            callback=stop_in_time,
            options={"ftol": _SLSQP_FTOL, "maxiter": max_steps - self.n_steps},
        )
        return np.nan_to_num(result.x).clip(0, self.highest_u), result.success

    def _restore(self, u: np.ndarray) -> np.ndarray:
        """Come as near to the limits as can be, whatever it costs."""

        def violations(u: np.ndarray) -> np.ndarray:
            return np.maximum(self._values(u).excess, 0)

        def slopes(u: np.ndarray) -> np.ndarray:
            return self._slopes(u).excess * (self._values(u).excess > 0)[:, None]

        bounds = (0, self.highest_u)
        return least_squares(violations, u, slopes, bounds, max_nfev=effort.RESTORING_FLOWS, gtol=_RESTORING_GTOL).x

    def _u(self, x: np.ndarray) -> np.ndarray:
        return (x - self.box.low)[self.free] / self.span

    def _x(self, u: np.ndarray) -> np.ndarray:
        x = self.box.low.copy()
        x[self.free] += u * self.span
        return x.clip(self.box.low, self.box.high)

    def _outcome(self, u: np.ndarray) -> Outcome:
        values = self._values(u)
        violation = np.maximum(values.excess - self.limits.slack, 0).sum()
        if not values.converged:
            violation += DIVERGED
        return Outcome(violation, values.objective, tuple(self._x(u)), tuple(self.pieces))

    def _values(self, u: np.ndarray) -> _Values:
        key = u.tobytes()
        if key not in self._last_values:
            self._last_values = {key: self._solve(u)}
        return self._last_values[key]

    def _slopes(self, u: np.ndarray) -> _Slopes:
        key = u.tobytes()
        if key not in self._last_slopes:
            self._last_slopes = {key: self._differentiate(u)}
            self.n_steps += 1
        return self._last_slopes[key]

    def _solve(self, u: np.ndarray) -> _Values:
        solution = self.model.solve(self._x(u)[None])
        if not solution.converged[0]:
            return _Values(DIVERGED * self.model.scale, np.full(len(self.limits), DIVERGED), solution)
        objective = self.model.value(solution, self.pieces[None])[0]
        return _Values(objective, self.limits.excess(solution.outputs)[0], solution)

    def _differentiate(self, u: np.ndarray) -> _Slopes:
        values = self._values(u)
        if not values.converged:
            return _Slopes(np.zeros(len(u)), np.zeros((len(self.limits), len(u))))
        costs = self.model.costs
        by_x = differentiate(self.model, self._x(u), values.solution)
        if self.model.minimises_cost:
            d_objective = costs.slopes(values.solution.outputs[0], self.pieces) @ by_x.outputs[costs.powers]
        else:
            d_objective = by_x.loss_kw
        d_excess = self.limits.slopes(by_x.outputs)
        return _Slopes(d_objective[self.free] * self.span, d_excess[:, self.free] * self.span)


def _limits_on_pieces(model: OPFModel, pieces: np.ndarray) -> OutputLimits:
    """Return the model's limits, and where cost counts, those that keep each power on its piece."""
    if not model.minimises_cost:
        return model.output_limits
    low, high = model.costs.borders(pieces)
    inside = Ranges(low + _INSIDE, high - _INSIDE, model.base_mva, slack=0.5 * _INSIDE)
    return model.output_limits.followed_by(OutputLimits.of(model.costs.powers, [inside]))
