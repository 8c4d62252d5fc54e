"""A question compiled on a network: all that a solver needs to score plans. `building` puts one together."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..powerflow.arrays import DIVERGED, Circuit
from ..question.options import Objective, Options
from ..question.question import Question
from ..simulators.balanced_grid import balanced
from ..simulators.element_limits import ElementLimits
from ..simulators.grid import Grid
from ..simulators.interface import Simulator
from .capped_schedule import CappedScheduler
from .constraints.base import Trial
from .network import Cases, Network, Solved
from .offer import Offer
from .plan_batch import Plans, Scores, diverged
from .pricing import Pricing
from .replay import Replay
from .rules import Rules
from .schedule import Schedule, banks_on, best_schedule
from .sites import Sites
from .timeline import Timeline
from .topology import Topology
from .year import States, Year

# In shares of the objective's scale: enough to choose between plans that tie, and no more.
PER_SWITCHED_BANK, _PER_OPERATION = 1e-8, 1e-7


@dataclass(frozen=True, kw_only=True)
class Study:
    """It never changes. A variant of the question is a new study, which shares the parts that stay the same."""

    question: Question
    simulator: Simulator
    network: Network
    element_limits: ElementLimits
    rules: Rules
    base: Replay  # the year of the network as given
    states: States  # on which plans are scored
    added_steps: tuple[int, ...] = ()  # the steps of a long year that have joined the states
    notices: list[str]
    # The last few that `over_the_year.replay` has made. A variant starts with none.
    replays: dict[Hashable, Replay] = field(default_factory=dict, init=False, repr=False)

    @property
    def options(self) -> Options:
        return self.question.options

    @property
    def grid(self) -> Grid:
        return self.network.grid

    @property
    def circuit(self) -> Circuit:
        """The arrays of a balanced grid."""
        return balanced(self.grid).circuit

    @property
    def sites(self) -> Sites:
        return self.network.sites

    @property
    def offer(self) -> Offer:
        return self.network.sites.offer

    @property
    def topology(self) -> Topology:
        return self.network.topology

    @property
    def year(self) -> Year:
        return self.network.year

    @property
    def has_choices(self) -> bool:
        """Whether there is any bank to place or switch to move."""
        return bool(self.sites.max_banks or self.topology.n_choices)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.question.costs, self.offer, self.year, self.options.objective, self.topology)

    @cached_property
    def weights(self) -> np.ndarray:
        """What a kW of loss in each state adds to the objective."""
        return self.pricing.per_kw(self.states.hours, self.states.is_peak)

    @cached_property
    def scale(self) -> float:
        """The rough size of the objective, for tolerances: that of the base case, with the dearest bank."""
        scale = abs(self.pricing.per_kw_at_steps() @ self.base.loss_kw)
        if self.pricing.counts_banks:
            scale += self.offer.cost_per_year.max(initial=0)
        return scale or 1.0

    @cached_property
    def timeline(self) -> Timeline | None:
        """The order of the states in time, if a cap on operations makes it matter."""
        cap = self.options.max_operations_per_day
        if cap is None or not self.options.switched:
            return None
        return Timeline.of_states(self.year, cap, self.added_steps)

    def _schedule(self, plans: Plans) -> Schedule:
        ideal = best_schedule(self.network, self.rules, plans, self.states)
        if self.timeline is None:
            return ideal
        scheduler = CappedScheduler(self.network, self.rules, self.timeline, self.weights, self.scale)
        return scheduler.in_states(plans, self.states, ideal)

    def score(self, plans: Plans) -> Scores:
        """Price each plan, and measure how far it breaks the limits."""
        schedule = self._schedule(plans)
        objective = schedule.loss_kw @ self.weights
        if self.pricing.counts_banks:
            objective += self.pricing.beside_the_loss(plans)
        # numpy is slow to take the maximum over an axis of one.
        worst = schedule.excess[:, 0] if self.states.n_states == 1 else schedule.excess.max(axis=1)
        objective[diverged(worst)] = DIVERGED * self.scale
        trial = Trial(self.network, self.pricing, plans, self.states, schedule.on)
        return Scores(objective, self.rules.excess(trial, worst))

    def tie_break(self, plans: Plans) -> np.ndarray:
        """Return what to add to the objective to choose among equal plans: plain fixed banks, and few operations."""
        n_extras = (plans.switched & (plans.kvar > 0)).sum(axis=1)
        if self.offer.has_reactors:
            n_extras += ((self.offer.detuning_percent[plans.item] > 0) & (plans.kvar > 0)).sum(axis=1)
        n_operations = self.topology.n_operations(plans.setting)
        return PER_SWITCHED_BANK * self.scale * n_extras + _PER_OPERATION * self.scale * n_operations

    def detail(self, plans: Plans) -> Solved:
        """Solve each plan in each state, in detail, with the banks on their best schedule."""
        return self.network.solve(Cases.of(plans, self.states, self._banks_on(plans)), self.rules.bounds, detail=True)

    def _banks_on(self, plans: Plans) -> np.ndarray:
        if self.timeline is None:
            return banks_on(self.network, self.rules, plans, self.states)
        return self._schedule(plans).on

    def typical_state(self, loss_kw: np.ndarray) -> int:
        """Return the state whose loss adds most to the objective."""
        return int((self.weights * loss_kw).argmax())

    def with_notices(self, notices: list[str]) -> "Study":
        return replace(self, notices=self.notices + notices)

    def with_objective(self, objective: Objective) -> "Study":
        return self._with_options(replace(self.options, objective=objective))

    def with_fixed_banks(self) -> "Study":
        return self._with_options(replace(self.options, switched=False))

    def fixed_if_none_may_switch(self) -> "Study":
        """Return the same question for fixed banks, which is far quicker, if the daily cap allows no operation.

        A change at midnight counts too. So a switched bank is either always on, as a fixed one is for no more money,
        or always off, and of no use.
        """
        if self.timeline is not None and self.timeline.cap == 0:
            return self.with_fixed_banks()
        return self

    def without_the_daily_cap(self) -> "Study":
        return self._with_options(replace(self.options, max_operations_per_day=None))

    def with_budget(self, budget: float | None) -> "Study":
        study = self._with_options(replace(self.options, budget=budget))
        return replace(study, rules=self.rules.with_budget(budget))

    def _with_options(self, options: Options) -> "Study":
        return replace(self, question=replace(self.question, options=options))

    def with_steps(self, steps: Iterable[int]) -> "Study":
        """Let steps of a long year join the states, so that the limits hold at them. If none is new, it is this study."""
        new = [step for step in dict.fromkeys(steps) if step not in self.added_steps]
        if not new or not self.year.is_long:
            return self
        joining = self.year.steps(new)._replace(hours=np.zeros(len(new)))  # the others have all the hours
        study = replace(self, states=self.states.joined(joining), added_steps=(*self.added_steps, *new))
        study.replays.update(self.replays)  # they don't depend on the states
        return study

    def eased(self) -> "Study":
        """Return the question to ask when no plan meets all the limits.

        An inherited limit that is already broken must only get no worse, but for a trifle. Those that the user set
        stay, to be approached, but never at the price of breaking another.
        """
        study = replace(self, rules=self._eased_rules())
        [with_no_banks] = study.score(self.network.no_banks()).excess
        return replace(study, rules=study.rules.favouring_those_kept(with_no_banks))

    @property
    def can_be_eased(self) -> bool:
        """Whether the network as given breaks an inherited limit."""
        return self._eased_rules().is_looser_than(self.rules)

    def _eased_rules(self) -> Rules:
        return self.rules.eased(self.network, self.base.extremes, self.base.distortion)

    def rules_as_asked(self) -> Rules:
        """Return the rules as they were before any easing."""
        return Rules.of(self.question, self.element_limits, self.grid)
