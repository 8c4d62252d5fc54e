"""The gradient method: SLSQP on exact sensitivities, with each cost curve held to one smooth piece."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from ..powerflow.arrays import DIVERGED
from ..watch import Watch
from .derivatives import differentiate
from .model import OPFModel

# A power stays this far inside its piece, in MW, so that rounding can't put it on a dearer fuel.
_INSIDE = 1e-5
# Limits with more room than this, in per unit, are left out until they are broken.
_NEAR = 0.15
# SLSQP starts with unit curvature, in variables that run from 0 to 1. This suits an objective of about this size.
_OBJECTIVE_SIZE = 30.0


class Outcome(NamedTuple):
    """Where a descent ended. Outcomes sort from the best to the worst."""

    violation: float
    value: float
    x: tuple[float, ...]
    pieces: tuple[int, ...]


class Descent:
    """One smooth problem: the controls within a box, and the powers on given pieces of their costs."""

    def __init__(self, model: OPFModel, pieces: np.ndarray, low: np.ndarray, high: np.ndarray, watch: Watch) -> None:
        self.model, self.pieces, self.watch, self.n_steps = model, pieces, watch, 0
        self.low, self.high, self.free = low, high, low < high
        self.span = (model.high - model.low)[self.free]
        borders = np.array(model.costs.borders(pieces)) + np.array([[_INSIDE], [-_INSIDE]])
        side, curve = np.nonzero(np.isfinite(borders) & (model.minimises_cost))
        self.limited = np.concatenate([model.output_limits.output, model.costs.powers[curve]])
        self.limit = np.concatenate([model.output_limits.limit, borders[side, curve]])
        self.weight = np.concatenate([model.output_limits.weight, (2 * side - 1) / model.base_mva])
        self.slack = np.concatenate([model.output_limits.slack, np.full(len(curve), 0.5 * _INSIDE / model.base_mva)])
        self._solved_at = self._differentiated_at = b""

    def _x(self, u: np.ndarray) -> np.ndarray:
        x = self.low.copy()
        x[self.free] += u * self.span
        return x.clip(self.low, self.high)

    def _values(self, u: np.ndarray) -> tuple[float, np.ndarray]:
        if u.tobytes() != self._solved_at:
            model, self._solved_at = self.model, u.tobytes()
            self.solution = model.solve(self._x(u)[None])
            self.values = DIVERGED * model.scale, np.full(len(self.limit), DIVERGED)
            if self.solution.converged[0]:
                excess = (self.solution.outputs[0, self.limited] - self.limit) * self.weight
                self.values = model.value(self.solution, self.pieces[None])[0], excess
        return self.values

    def _slopes(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if u.tobytes() != self._differentiated_at:
            self._values(u)
            model, self._differentiated_at, self.n_steps = self.model, u.tobytes(), self.n_steps + 1
            self.slopes = np.zeros(len(u)), np.zeros((len(self.limit), len(u)))
            if self.solution.converged[0]:
                d_value, d_outputs = differentiate(model, self._x(u), self.solution)
                if model.minimises_cost:
                    d_value = model.costs.slopes(self.solution.outputs[0], self.pieces) @ d_outputs[model.costs.powers]
                d_excess = d_outputs[self.limited] * self.weight[:, None]
                self.slopes = d_value[self.free] * self.span, d_excess[:, self.free] * self.span
        return self.slopes

    def _outcome(self, u: np.ndarray) -> Outcome:
        value, excess = self._values(u)
        violation = np.maximum(excess - self.slack, 0).sum() + DIVERGED * (not self.solution.converged[0])
        return Outcome(violation, value, tuple(self._x(u)), tuple(self.pieces))

    def run(self, x: np.ndarray, max_steps: int) -> Outcome:
        """Descend from ``x``."""
        u = (x.clip(self.low, self.high) - self.low)[self.free] / self.span
        top = (self.high - self.low)[self.free] / self.span
        best, rows = self._outcome(u), self._values(u)[1] > -_NEAR
        for attempt in range(4 if len(u) else 0):
            u, finished = self._slsqp(u, top, rows, max_steps)
            best, excess = min(best, self._outcome(u)), self._values(u)[1]
            broken = excess > self.slack
            if (finished and not broken.any()) or self.n_steps >= max_steps or self.watch.expired:
                break
            if broken[rows].any() and not broken[~rows].any():
                u = self._restore(u, top)
                best = min(best, self._outcome(u))
                if attempt or self._values(u)[1].max() > 1e-4:
                    break
            rows |= excess > -_NEAR
        return best

    def _slsqp(self, u: np.ndarray, top: np.ndarray, rows: np.ndarray, max_steps: int) -> tuple[np.ndarray, bool]:
        def stop_in_time(intermediate_result: object) -> None:
            if self.watch.expired:
                raise StopIteration

        scale = _OBJECTIVE_SIZE / self.model.scale
        limits = {
            "type": "ineq",
            "fun": lambda u: -self._values(u)[1][rows],
            "jac": lambda u: -self._slopes(u)[1][rows],
        }
        result = minimize(
            lambda u: self._values(u)[0] * scale,
            u,
            jac=lambda u: self._slopes(u)[0] * scale,
            method="SLSQP",
            bounds=np.column_stack([0 * top, top]),
            constraints=[limits] if rows.any() else [],
            callback=stop_in_time,
            options={"ftol": 1e-7, "maxiter": max_steps - self.n_steps},
        )
        return np.nan_to_num(result.x).clip(0, top), result.success

    def _restore(self, u: np.ndarray, top: np.ndarray) -> np.ndarray:
        """Come as near to the limits as can be, whatever it costs."""
        return least_squares(
            lambda u: np.maximum(self._values(u)[1], 0),
            u,
            lambda u: self._slopes(u)[1] * (self._values(u)[1] > 0)[:, None],
            bounds=(0, top),
            max_nfev=30,
            gtol=1e-12,
        ).x
