"""The default solver: evolution finds the basins, SLSQP their floors, and branching the whole steps."""

import itertools
import math

import numpy as np

from ..algorithms.points import Points
from ..watch import Watch
from .exploration import basins, evolve, retuned
from .local import Descent, Outcome
from .model import OPFModel

# Effort is counted in flows and steps, never in seconds, so that one seed gives one answer on any machine.
_FIRST_STEPS, _MOST_STEPS = 25, 400
_BRANCHING_STEPS = 200
_MOST_ENUMERATED = 20_000


class OPFSearch:
    """Keeps the best valid controls so far, so that it can be stopped at any time."""

    def __init__(self, model: OPFModel, rng: np.random.Generator, watch: Watch) -> None:
        self.model, self.rng, self.watch, self.n_steps = model, rng, watch, 0
        self.adopt(model.start[None])

    def _evaluate(self, x: np.ndarray) -> tuple[Points, np.ndarray]:
        value, excess, outputs = self.model.score(x)
        return Points.of(x, value, np.maximum(excess, 0).sum(axis=1, keepdims=True)), outputs

    def adopt(self, x: np.ndarray) -> None:
        """Take a row of controls as the best, whatever its rank."""
        self.best = self._evaluate(self.model.controls.rounded(x))[0]

    def consider(self, x: np.ndarray) -> None:
        """Round rows of controls, and keep the best if it is better."""
        self.best.keep_better(self._evaluate(self.model.controls.rounded(x))[0].best())

    def run(self) -> None:
        """Search globally, then finish the most promising basins."""
        model = self.model
        counts = model.high - model.low + 1
        if (model.controls.whole | (counts == 1)).all() and math.prod(
            counts
        ) * model.engine.cost <= _MOST_ENUMERATED * 100:
            every = itertools.product(*(low + np.arange(count) for low, count in zip(model.low, counts)))
            while rows := list(itertools.islice(every, 4096)):
                self.consider(np.array(rows))
            return
        self.watch.show("Searching globally", 0.0)
        self._evolve_and_descend()
        if model.minimises_cost and not model.costs.is_smooth:
            self._try(basins(model, np.array(self.relaxed.x), self.rng))
            # Where a cost falls as its power rises, wasting power pays, and there are many ways to waste it.
            if (
                model.costs.slopes(model.solve(np.array([self.relaxed.x])).outputs[0], np.array(self.relaxed.pieces))
                < 0
            ).any():
                self._try(retuned(model, np.array(self.relaxed.x), self.rng))
        self.finish(self.relaxed)

    def _evolve_and_descend(self) -> None:
        starts = [self.model.start, *evolve(self.model, self.rng, self.watch)]
        self.relaxed = min(self._descend(x, self._pieces(x), _MOST_STEPS) for x in starts)

    def _try(self, starts: list[np.ndarray]) -> None:
        """Descend a little from each start, and finish the best two."""
        outcomes = []
        for done, x in enumerate(starts):
            self.watch.show(
                f"Trying other basins: best so far {self.relaxed.value:,.2f}", 0.3 + 0.5 * done / len(starts)
            )
            outcomes.append(self._descend(x, self._pieces(x), _FIRST_STEPS))
        # Unfinished descents are still a little infeasible, which says nothing about their basins.
        outcomes.sort(key=lambda outcome: outcome.value + 0.1 * self.model.scale * outcome.violation)
        for outcome in outcomes[:2]:
            self.relaxed = min(self.relaxed, self._descend(np.array(outcome.x), np.array(outcome.pieces), _MOST_STEPS))

    def finish(self, best: Outcome | None = None) -> None:
        """Go on from an outcome, or descend from the best so far, into better pieces and onto whole steps."""
        model = self.model
        best = best or self._descend(self.best.x[0], self._pieces(self.best.x[0]), _MOST_STEPS)
        tried = {best.pieces}
        while untried := [pieces for pieces in self._across_borders(best) if tuple(pieces) not in tried]:
            tried.add(tuple(untried[0]))
            best = min(best, self._descend(np.array(best.x), untried[0], _MOST_STEPS))
        if model.controls.whole.any():
            self.watch.show("Choosing whole steps", 0.9)
            self._branch(best)

    def _pieces(self, x: np.ndarray) -> np.ndarray:
        return self.model.costs.locate(self.model.solve(x[None]).outputs)[0]

    def _across_borders(self, outcome: Outcome) -> list[np.ndarray]:
        """Return the pieces with one curve moved on, for each power that rests on a border with no jump up."""
        model, costs, pieces = self.model, self.model.costs, np.array(outcome.pieces, dtype=np.int64)
        z = model.solve(np.array([outcome.x])).outputs
        side, curves = np.nonzero(abs(np.array(costs.borders(pieces)) - z[0, costs.powers]) < 1e-3)
        moved = [pieces + (2 * up - 1) * (np.arange(len(pieces)) == curve) for up, curve in zip(side, curves)]
        continuous = [new for new in moved if costs.cost(z, new[None])[0] < outcome.value + 1e-5 * model.scale]
        return continuous if model.minimises_cost and not self.watch.expired else []

    def _descend(
        self, x: np.ndarray, pieces: np.ndarray, max_steps: int, box: tuple[np.ndarray, np.ndarray] | None = None
    ) -> Outcome:
        low, high = box or (self.model.low, self.model.high)
        descent = Descent(self.model, pieces, low, high, self.watch)
        outcome = descent.run(x, max_steps)
        self.n_steps += descent.n_steps + 1
        self.consider(np.array([outcome.x]))
        return outcome

    def _branch(self, relaxed: Outcome) -> None:
        """Branch and bound, depth first, with descents as the bounds. It ends early once it has a feasible answer."""
        model, pieces, budget = self.model, np.array(relaxed.pieces, dtype=np.int64), self.n_steps + _BRANCHING_STEPS
        nearest = model.controls.rounded(np.array(relaxed.x))
        self._descend(
            nearest,
            pieces,
            _MOST_STEPS,
            (np.where(model.controls.whole, nearest, model.low), np.where(model.controls.whole, nearest, model.high)),
        )
        stack = [(relaxed, model.low, model.high)]
        while stack and not self.watch.expired:
            parent, low, high = stack.pop()
            violation, value = self.best.key[0].real, self.best.key[0].imag
            if self.n_steps > budget + (7 * _BRANCHING_STEPS if violation else 0):
                return
            if not violation and parent.value > value - 1e-8 * model.scale:
                continue
            node = (
                parent
                if low is model.low and high is model.high
                else self._descend(np.array(parent.x), pieces, 60, (low, high))
            )
            x = np.array(node.x)
            off = abs(x - x.round()) * model.controls.whole
            if node.violation > max(violation, 1e-5) or off.max() < 1e-9:
                continue
            chosen = np.arange(len(x)) == off.argmax()
            children = [
                (node, low, np.where(chosen, np.floor(x), high)),
                (node, np.where(chosen, np.ceil(x), low), high),
            ]
            stack += children if x[off.argmax()] % 1 > 0.5 else children[::-1]
