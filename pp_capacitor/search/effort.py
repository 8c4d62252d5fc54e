"""How hard the default solver tries: its rounds, walks and descents. The shape of a single move is in that move's file.

Effort is counted in flows and never in seconds, so that one seed gives one answer on any machine. A change to any
figure changes results: check it with ``studies/search_quality.py``.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..powerflow.lanes import WIDTH
from ..study.plan_batch import Plans
from ..study.schedule import WINDOW
from ..study.study import Study

# A round solves as many plans as take about this long, by the engine's own estimate. The other figures scale with that.
_ROUND_MICROSECONDS = 300_000
_FEWEST_PLANS = 12  # even where the simulator solves each
_MOST_PLANS = 4000  # more than a model proposes
# On a three-phase feeder a bank has many neighbours, and controls make some flows very dear. So there the engine counts
# its work, and a search ends after this much.
MOST_MICROSECONDS = 22e6
MICROSECONDS_OF_ROUNDS = 13e6  # no round starts after this, so that some is left to relocate the banks

# The model's matrix is dense in the sites, and each site costs a solve over all the nodes.
_SITES_TIMES_NODES = 4e6
_FEWEST_SITES, _MOST_SITES = 64, 400
_MOST_SITES_OF_FEW_BUSES = 1000
_MOST_SITES_IF_SWITCHED = 150  # each is in the model once for each pattern of states
_TYPICAL_SWITCHED_BANKS = 3  # each doubles the flows of a plan, and most plans have no more

# Where limits bind, a walk finds its model's best plan early, and it is the model that has to be corrected.
_SHORTER_WALKS, _MORE_PATIENCE = 5, 3
_PLANS_FOR_SHORT_ROUNDS = 1000  # with fewer, the flows and the model take a round's time, and not the walk

# From here on, solving all the neighbours of a few plans takes longer than building a model and walking on it.
_NODES_OF_A_LARGE_NETWORK = 1000
SHORTLIST = 16  # then a descent solves only so many at each step: two blocks of the kernels
SHORTLIST_OF_A_WALK = 48  # and a round so many of its model's plans

SCHEDULED_AT_ONCE = 16  # neighbours, under a cap on operations, before a descent looks if the rest can still win

# Under harmonic limits, see `flooding`.
_COST_AN_ORDER = 0.4  # of a compiled flow
_ROUNDS_A_FLOOD = 12  # it may solve as many plans as so many rounds, and so takes about as long as they did
_STEPS_A_FLOOD = 40  # each moves one bank, and a plan of ten banks needs several moves for each
_BRIEFER_FLOODS = 10  # times less for a point of a front, which starts from its neighbours' plans
_FEWEST_FLOODED = 120  # where flows are dear, enough to try the close neighbours of the best plan
_MOST_FLOODED = 400_000  # bounds the memory of the plans that are waiting, and the time on the smallest networks

MOST_ROUNDS = 40  # a safeguard: the search ends when rounds stop gaining
MOST_RELOCATION_PASSES = 4  # over all the banks; the third seldom gains
MOST_WATCHED_LIMITS = 40  # each slows every move of the walk
MOST_TANGENTS = 24  # likewise; these are the last few rounds' worth
MOST_NEW_TANGENTS = 6  # in a round: each costs a factorisation
_FAVOURITES = 60  # of a model's best plans, which get tangents: about as many as it flatters past the true best
MOST_REPLAYS = 12  # how often steps of a long year may join the states, for a new search

MOST_TOPOLOGY_ROUNDS = 20  # a safeguard too
ANNEALING_RUNS = 600  # on the model of the open points, in each round
# Where there are many loops, the runs' good parts are put together, so fewer serve.
MOST_WIDE_ROUNDS, WIDE_ANNEALING_RUNS = 4, 200
MOST_WIDE_PASSES = 60  # a safeguard: a pass mends only the worst breach of a limit


def _flow_microseconds(study: Study) -> float:
    network = study.network
    if study.question.harmonics and network.is_compiled:
        return network.engine.cost * (1 + _COST_AN_ORDER * len(network.harmonics.orders))
    return network.engine.cost


@dataclass(frozen=True)
class Effort:
    """The effort for one study."""

    plans_per_round: int
    most_sites: int  # in one model
    kicks_a_bank: int = 200  # of the walk on a model
    microseconds_of_kicks: float = 700_000  # on exact flows, where the engine counts its work
    patience: int = 3  # rounds with no gain, where a model is only part of the story
    is_large: bool = False  # the network has so many nodes that its flows and models take most of the time
    plans_a_block: int = 1  # that the engine solves for the price of one
    flood_plans: int = _MOST_FLOODED  # that are solved in search of one within the harmonic limits

    @classmethod
    def of(cls, study: Study) -> "Effort":
        """Fit the effort to what a plan costs to solve."""
        flows_a_plan, most_sites = study.states.n_states, _MOST_SITES
        if study.options.switched:
            flows_a_plan *= 2 ** min(study.sites.max_banks, _TYPICAL_SWITCHED_BANKS)
            most_sites = _MOST_SITES_IF_SWITCHED
        elif study.sites.n_places <= _MOST_SITES:  # a bus of three phases is seven sites
            most_sites = max(most_sites, min(study.sites.n_sites, _MOST_SITES_OF_FEW_BUSES))
        affordable = _ROUND_MICROSECONDS / _flow_microseconds(study) / flows_a_plan
        return cls(
            plans_per_round=int(np.clip(affordable, _FEWEST_PLANS, _MOST_PLANS)),
            most_sites=int(np.clip(_SITES_TIMES_NODES / study.grid.n_nodes, _FEWEST_SITES, most_sites)),
            is_large=study.grid.n_nodes >= _NODES_OF_A_LARGE_NETWORK,
            flood_plans=int(np.clip(_ROUNDS_A_FLOOD * affordable, _FEWEST_FLOODED, _MOST_FLOODED)),
            plans_a_block=max(WIDTH // study.states.n_states, 1) if study.network.is_compiled else 1,
        )

    def brief(self) -> "Effort":
        """Return the effort for a search that starts from the answers to nearly the same question."""
        flood_plans = self.flood_plans // _BRIEFER_FLOODS
        return replace(self, kicks_a_bank=60, microseconds_of_kicks=100_000, patience=1, flood_plans=flood_plans)

    @property
    def flood_plans_a_step(self) -> int:
        """How many of those at once. Each step builds on what the last has found."""
        return max(self.flood_plans // _STEPS_A_FLOOD, _FEWEST_PLANS)

    @property
    def plans_at_once(self) -> int:
        """How many plans to solve between two looks at the clock, under a time limit. It changes no result."""
        n_plans = max(self.plans_per_round // 24, self.plans_a_block)
        return n_plans if n_plans < WIDTH else n_plans - n_plans % WIDTH

    def where_limits_bind(self) -> "Effort":
        """Return the effort once a voltage or a loading has ruled out a cheaper plan: more rounds, and shorter ones."""
        if self.plans_per_round < _PLANS_FOR_SHORT_ROUNDS:
            return self
        patience = self.patience if self.is_large else self.patience * _MORE_PATIENCE
        return replace(self, kicks_a_bank=self.kicks_a_bank // _SHORTER_WALKS, patience=patience)

    def with_all_switched(self, n_banks: int) -> "Effort":
        """Return the effort for plans whose banks may well all be switched, and so take more flows than is typical."""
        beyond_the_typical = max(min(n_banks, WINDOW) - _TYPICAL_SWITCHED_BANKS, 0)
        return replace(self, plans_per_round=max(self.plans_per_round // 2**beyond_the_typical, _FEWEST_PLANS))

    def kicks(self, centre: Plans) -> int:
        """Return the length of the walk on a model around a plan."""
        if not centre.kvar.any():
            return 100  # the model around no banks is the roughest, and only has to find the neighbourhood
        return self.kicks_a_bank * min(centre.n_slots, 10)

    @property
    def favourites(self) -> int:
        """How many of a model's best plans to check for limits that it misjudged."""
        return min(SHORTLIST if self.is_large else _FAVOURITES, self.plans_per_round // 10)

    def _descents(self, plans_each: int, most: int) -> int:
        """Allow one descent on exact flows for each so many plans of a round."""
        return min(self.plans_per_round // plans_each, most)

    @property
    def reach(self) -> int:
        """To how many sites close by a descent may move a bank."""
        return 6 if self.plans_per_round > 100 else 2

    @property
    def starts(self) -> int:
        """From how many of a model's best plans to descend."""
        return 1 + self._descents(plans_each=500, most=5)

    @property
    def starts_beyond_limits(self) -> int:
        """From how many of the plans that are cheaper than the best, but break a limit."""
        return self.starts // 2

    @property
    def refinements(self) -> int:
        """How many sets of buses get continuous sizes, beside the best plan's."""
        return 2 * (self.starts - 1)

    def relocations(self, n_banks: int) -> int:
        """Return at how many other sites to try each bank: a round's worth in all."""
        return max(self.plans_per_round // n_banks, SHORTLIST)

    @property
    def exact_kicks(self) -> int:
        """How often to move banks at random and descend, where the loss has kinks that no model sees."""
        return self._descents(plans_each=100, most=20)

    def exact_reach(self, n_banks: int) -> int:
        """Return the `reach` of those descents: as far as one round allows, at three sizes for each bank and site."""
        return min(self.plans_per_round // (3 * n_banks), 40)

    @property
    def most_plans_a_descent(self) -> int:
        """How many a descent over every branch exchange may take. Beyond that, the model picks the exchanges."""
        return max(5 * self.plans_per_round, 8000)

    @property
    def topology_starts(self) -> int:
        """From how many of the model's best topologies to descend."""
        return 1 + self._descents(plans_each=500, most=2)

    @property
    def topology_kicks(self) -> int:
        """How often to move open points at random and descend, where limits bind that their model doesn't know."""
        return self._descents(plans_each=100, most=40)

    @property
    def rival_topologies(self) -> int:
        """How many get a bank search of their own, since the best with banks need not be the best without."""
        return self._descents(plans_each=100, most=6)
