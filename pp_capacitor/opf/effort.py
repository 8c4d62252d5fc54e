"""How hard the default solver tries.

Effort is counted in flows and iterations, never in seconds, so that one seed gives one answer on any machine. The
microseconds here are an engine's fixed estimate of a flow's cost, and no clock is read. The figures are settings, not
derived values. A change may alter results: check it against the best known costs in ``tests/opf``.
"""

from ..powerflow.engine import Engine
from .case import OPFCase

# A problem that has only whole steps is enumerated if all its flows fit in this, since that gives the very best.
ENUMERATION_MICROSECONDS = 2_000_000
ENUMERATED_AT_ONCE = 4096  # bounds the memory of a batch

_MICROSECONDS_UNWATCHED = 20_000

# Evolution only has to find a basin, whose floor a descent then reaches.
POPULATION = 64  # a whole number of the kernels' blocks
MOST_GENERATIONS = 80
EVOLUTION_MICROSECONDS = 1_000_000  # so a large net gets fewer generations, and one that needs runpp gets none

# Costs with several pieces have other basins.
BASIN_POPULATION = 2 * POPULATION
BREEDING_BASINS = 40  # the best so many are the parents of the next generation
MOST_RETUNING_GENERATIONS = 16  # random voltages, taps and steps are drawn in one batch of so many populations
BASINS_TRIED = 6  # each gets a descent

# Beyond these, evolution takes several times as long as the descents, and in trials found nothing better.
MOST_NODES_EXPLORED, MOST_CONTROLS_EXPLORED = 100, 60

# Descents.
DESCENT_ITERATIONS = 300
CROSSINGS = 8  # of borders between stretches, one after another
SINGLE_CROSSINGS = 3  # are tried where crossing all at once gains nothing
CORRECTIONS = 12  # of a descent, where runpp solves the flows

# Whole taps and steps.
ROUNDINGS = 12  # each is followed by a repair
MOST_ROUNDINGS = 30  # while the answer is infeasible or poor
# The tree of a branch and bound grows exponentially, so it is cut short.
MOST_NODES_BRANCHED = 100  # on a larger network it runs only for want of a feasible answer
BRANCHING_ITERATIONS = 200
BRANCHING_ITERATIONS_WHILE_INFEASIBLE = 1600


def flows_at_once(engine: Engine) -> int:
    """Return how many flows to solve between two looks at the clock, under a time limit. It changes no result."""
    return max(int(_MICROSECONDS_UNWATCHED / engine.cost), 1)


def generations(engine: Engine) -> int:
    """Return how many generations an evolution gets."""
    return min(MOST_GENERATIONS, int(EVOLUTION_MICROSECONDS / engine.cost / POPULATION))


def explores(case: OPFCase) -> bool:
    """Tell whether a case is small enough for evolution to look for other basins."""
    return case.grid.n_nodes <= MOST_NODES_EXPLORED and len(case.controls.each) <= MOST_CONTROLS_EXPLORED


def branching_iterations(case: OPFCase, lacks_feasible: bool) -> int:
    """Return how many iterations a branch and bound gets in all."""
    if lacks_feasible:
        return BRANCHING_ITERATIONS_WHILE_INFEASIBLE
    return BRANCHING_ITERATIONS if case.grid.n_nodes <= MOST_NODES_BRANCHED else 0
