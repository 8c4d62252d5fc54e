"""Which switching step comes next: the one that keeps the limits best, and of those the one that gains most.

To solve every possible step at every point takes the square of their number in flows. But a step seldom changes what
one in another feeder does. So in a long sequence, a step is solved again only when its last figures put it in front.
"""

from typing import NamedTuple

import numpy as np

from ..watch import Watch
from .plan_batch import Rank, Scores
from .study import Study
from .topology import Step

_SEQUENCE_MICROSECONDS = 300_000  # by the engine's own estimate; it is spread over the links that change
_FEWEST_STEPS = 4  # that are solved together. Each is two flows, and the kernels solve eight for the price of one.
_MOST_FLOWS_AT_ONCE = 64  # between two looks at the clock, where the kernels solve them
_MOST_LOOKS = 8  # further down the list, while every step that was solved would break a limit


class _Change(NamedTuple):
    """What a step adds to each part of a `Rank`. Changes sort as ranks do, and a negative one is a gain."""

    violation: float
    objective: float


_UNKNOWN = _Change(np.inf, np.inf)  # so that a step that was never solved comes last


class StepChoice:
    """A `ChooseStep` on the way to one setting. Once the time is up it goes by what it knows, and is ``hurried``."""

    def __init__(self, study: Study, goal: np.ndarray, watch: Watch) -> None:
        self.study, self.goal, self.watch = study, goal, watch
        self.hurried = False
        n_links = max(int((goal != study.topology.given_setting).sum()), 1)
        affordable = _SEQUENCE_MICROSECONDS / study.network.engine.cost / study.states.n_states
        self._at_once = max(int(affordable / n_links), _FEWEST_STEPS)
        self._change: dict[Step, _Change] = {}  # when the step was last solved
        self._rank: Rank | None = None  # of the setting that has been reached
        self._after: dict[Step, Rank] = {}  # for the steps that have been solved from that setting

    def __call__(self, now: np.ndarray, steps: list[Step]) -> int:
        if len(steps) > 1:
            self._solve_the_likeliest(now, steps)
        solved = [step for step in steps if step in self._after]
        best = min(solved or steps, key=self._last_change)
        self._rank, self._after = self._after.get(best), {}
        return steps.index(best)

    def _last_change(self, step: Step) -> _Change:
        return self._change.get(step, _UNKNOWN)

    def _solve_the_likeliest(self, now: np.ndarray, steps: list[Step]) -> None:
        known = sorted((step for step in steps if step in self._change), key=self._last_change)
        self._solve(now, [step for step in steps if step not in self._change] + known[: self._at_once])
        for look in range(1, _MOST_LOOKS):
            if any(self._change[step].violation <= 0 for step in self._after):
                return
            self._solve(now, known[look * self._at_once : (look + 1) * self._at_once])

    def _solve(self, now: np.ndarray, steps: list[Step]) -> None:
        size = max(self._at_once, _MOST_FLOWS_AT_ONCE // (2 * self.study.states.n_states))
        if not self.study.network.is_compiled:
            size = 1
        for first in range(0, len(steps), size):
            if self.watch.expired:
                self.hurried = True
                return
            if self._rank is None:
                [self._rank] = self._ranks(*self._score([now]))
            part = steps[first : first + size]
            after, halfway = [self._moved(now, step) for step in part], [self._moved(now, step[:1]) for step in part]
            objective, excess = self._score(after + halfway)
            objective, (done, during) = objective[: len(part)], np.split(excess, 2)
            self._after.update(zip(part, self._ranks(objective, done)))
            for step, worst in zip(part, self._ranks(objective, np.maximum(done, during))):
                self._change[step] = _Change(*np.subtract(worst, self._rank).tolist())

    def _moved(self, now: np.ndarray, links: Step) -> np.ndarray:
        setting = now.copy()
        setting[list(links)] = self.goal[list(links)]
        return setting

    def _score(self, settings: list[np.ndarray]) -> Scores:
        return self.study.score(self.study.network.no_banks().with_settings(np.array(settings)))

    def _ranks(self, objective: np.ndarray, excess: np.ndarray) -> list[Rank]:
        return list(map(Rank, self.study.rules.violation(excess).tolist(), objective.tolist()))
