"""Spider monkey optimisation, as Sharma et al. (2016, section 2) give it. Equation numbers are theirs."""

from functools import partial
from typing import Protocol, Unpack

import numpy as np

from ..errors import number_faults, refuse
from .base import Metaheuristic, Trial
from .options import AlgorithmOptions
from .points import Points


class LocalSearch(Protocol):
    """A search around the swarm's best monkey, run at the end of each generation."""

    @property
    def n_steps(self) -> int: ...

    def propose(
        self, best: np.ndarray, others: np.ndarray, step: int, pr: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return one step's trials. The first that beats ``best`` replaces it."""


class SMOOptions(AlgorithmOptions, total=False):
    """The keywords that `SMO`'s forms with a local search pass on to it."""

    max_groups: int | None
    global_leader_limit: int
    local_leader_limit: int
    pr: tuple[float, float]


def follow(x: np.ndarray, leader: np.ndarray, partner: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Move toward a leader, and toward or away from a partner (Eq. 2 and 3)."""
    return x + rng.random(x.shape) * (leader - x) + (2 * rng.random(x.shape) - 1) * (partner - x)


def leave(x: np.ndarray, global_leader: np.ndarray, local_leader: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Move toward the global leader, and away from the local one (Eq. 5)."""
    return x + rng.random(x.shape) * (global_leader - x) + rng.random(x.shape) * (x - local_leader)


class SMO(Metaheuristic):
    """Spider monkey optimisation.

    Departures: the monkeys of a phase (in the global leader phase, of one pass) move together and not one by one, so
    that they are evaluated as a batch. The paper doesn't say when a stalled group restarts at random and when by
    Eq. 5; here ``pr`` is each variable's chance of Eq. 5.

    Parameters
    ----------
    pop_size
        N.
    max_groups
        MG; by default N / 10.
    global_leader_limit, local_leader_limit
        The generations with no gain after which the swarm splits or fuses, and a group restarts.
    pr
        The perturbation rate at the start and at the end of the run (Eq. 11).
    local_search
        A `LimaconSearch`, a `LevySearch`, or your own object with their ``n_steps`` and ``propose``.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        max_groups: int | None = None,
        global_leader_limit: int = 50,
        local_leader_limit: int = 1500,
        pr: tuple[float, float] = (0.1, 0.4),
        local_search: LocalSearch | None = None,
        **options: Unpack[AlgorithmOptions],
    ) -> None:
        rates = np.broadcast_to(pr, 2).tolist()
        refuse(
            number_faults("max_groups", max_groups, 1, whole=True)
            + number_faults("global_leader_limit", global_leader_limit)
            + number_faults("local_leader_limit", local_leader_limit)
            + [fault for rate in rates for fault in number_faults("pr", rate, 0, 1)]
        )
        super().__init__(pop_size, smallest=2 * max(max_groups or 1, 2), **options)
        self.max_groups, self.pr_range, self.local_search = max_groups, rates, local_search
        self.global_leader_limit, self.local_leader_limit = global_leader_limit, local_leader_limit

    @property
    def pr(self) -> float:
        """The current perturbation rate (Eq. 11)."""
        first, last = self.pr_range
        return first + self.progress * (last - first)

    def _start(self) -> None:
        self.global_leader, self.global_count = self.swarm.best(), 0
        self._split(1)

    def _memory(self) -> list[Points]:
        return [self.swarm, self.local_leaders, self.global_leader]

    def _split(self, n_groups: int) -> None:
        self.group = np.arange(self.pop_size) * n_groups // self.pop_size
        self.sizes = np.bincount(self.group)
        self.firsts = self.sizes.cumsum() - self.sizes
        self.local_leaders, self.local_counts = self._group_bests(), np.zeros(n_groups, dtype=int)

    def _group_bests(self) -> Points:
        return self.swarm[
            [first + self.swarm.key[first : first + n].argmin() for first, n in zip(self.firsts, self.sizes)]
        ]

    def _partners(self, monkeys: np.ndarray) -> np.ndarray:
        """Draw another member of each monkey's group."""
        first, size = self.firsts[self.group[monkeys]], self.sizes[self.group[monkeys]]
        places_on = 1 + (self.random_state.random(len(monkeys)) * (size - 1)).astype(int)
        return first + (monkeys - first + places_on) % size

    def _generation(self) -> Trial:
        """The local leader phase (Algorithm 1)."""
        x, rng = self.swarm.x, self.random_state
        moved = follow(x, self.local_leaders.x[self.group], x[self._partners(np.arange(len(x)))], rng)
        return Trial(np.where(rng.random(x.shape) >= self.pr, moved, x), self._after_local_leader_phase)

    def _after_local_leader_phase(self, trials: Points) -> Trial | None:
        self.swarm.keep_better(trials)
        fitness = self.swarm.fitness()
        self.prob = 0.9 * fitness / np.maximum.reduceat(fitness, self.firsts)[self.group] + 0.1  # Eq. 4
        return self._global_leader_phase(self.sizes - 1)

    def _global_leader_phase(self, moves_left: np.ndarray) -> Trial | None:
        """One pass of Algorithm 2: a chosen monkey changes one variable, until its group has had its moves."""
        x, rng = self.swarm.x, self.random_state
        chosen = rng.random(len(x)) < self.prob
        turn = chosen.cumsum()
        turn -= (turn - chosen)[self.firsts][self.group]  # so that each group counts its chosen from 1
        # Each group's best has a chance of 1, so no pass is empty.
        monkeys = np.flatnonzero(chosen & (turn <= moves_left[self.group]))
        j = rng.integers(x.shape[1], size=len(monkeys))
        trials = x[monkeys]
        trials[np.arange(len(monkeys)), j] = follow(
            x[monkeys, j], self.global_leader.x[0, j], x[self._partners(monkeys), j], rng
        )
        moves_left = moves_left - np.bincount(self.group[monkeys], minlength=len(moves_left))
        return Trial(trials, partial(self._after_global_leader_pass, monkeys, moves_left))

    def _after_global_leader_pass(self, monkeys: np.ndarray, moves_left: np.ndarray, trials: Points) -> Trial | None:
        self.swarm.keep_better(trials, monkeys)
        if moves_left.any():
            return self._global_leader_phase(moves_left)
        self._learning_phases()
        return self._local_leader_decision()

    def _learning_phases(self) -> None:
        bests = self._group_bests()
        self.local_counts = np.where(bests.key < self.local_leaders.key, 0, self.local_counts + 1)
        self.local_leaders.keep_better(bests)
        self.global_count += 1
        if bests.key.min() < self.global_leader.key[0]:
            self.global_leader, self.global_count = bests.best(), 0

    def _local_leader_decision(self) -> Trial | None:
        stalled = self.local_counts > self.local_leader_limit
        if not stalled.any():
            return self._global_leader_decision()
        self.local_counts[stalled] = 0
        monkeys, rng = np.flatnonzero(stalled[self.group]), self.random_state
        moved = leave(self.swarm.x[monkeys], self.global_leader.x, self.local_leaders.x[self.group[monkeys]], rng)
        trials = np.where(rng.random(moved.shape) >= self.pr, self.uniform(len(monkeys)), moved)
        return Trial(trials, partial(self._after_restart, monkeys))

    def _after_restart(self, monkeys: np.ndarray, trials: Points) -> Trial | None:
        self.swarm[monkeys] = trials
        return self._global_leader_decision()

    def _global_leader_decision(self) -> Trial | None:
        """Fission into one more group, or fusion once there are MG."""
        if self.global_count > self.global_leader_limit:
            self.global_count = 0
            n_groups = len(self.sizes)
            max_groups = self.max_groups or max(self.pop_size // 10, 1)
            self._split(n_groups + 1 if n_groups < max_groups else 1)
        if self.local_search is None:
            return None
        best = int(self.swarm.key.argmin())
        return self._local_search_step(best, np.delete(self.swarm.x, best, axis=0), 0)

    def _local_search_step(self, best: int, others: np.ndarray, step: int) -> Trial | None:
        assert self.local_search is not None
        if step >= self.local_search.n_steps:
            self._move_leaders_with(best)
            return None
        trials = self.local_search.propose(self.swarm.x[best], others, step, self.pr, self.random_state)
        return Trial(trials, partial(self._after_local_search_step, best, others, step))

    def _after_local_search_step(self, best: int, others: np.ndarray, step: int, trials: Points) -> Trial | None:
        better = trials.key < self.swarm.key[best]
        if better.any():
            self.swarm[best] = trials[better.argmax()]
        return self._local_search_step(best, others, step + 1)

    def _move_leaders_with(self, best: int) -> None:
        """The best monkey is the global leader and its group's, so the local search has moved them too."""
        found, group = self.swarm[[best]], self.group[best]
        if found.key[0] < self.global_leader.key[0]:
            self.global_leader, self.global_count = found, 0
        if found.key[0] < self.local_leaders.key[group]:
            self.local_leaders[[group]] = found
            self.local_counts[group] = 0
