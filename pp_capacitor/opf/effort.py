"""How hard the default solver tries.

Effort is counted in flows and steps, never in seconds, so that one seed gives one answer on any machine. The
microseconds here are an engine's fixed estimate of a flow's cost, and no clock is read. The figures are settings, not
derived values. A change may alter results: check it against the best known costs in ``tests/opf``.
"""

from ..powerflow.engine import Engine

# A problem that has only whole steps is enumerated if all its flows fit in this, since that gives the very best.
ENUMERATION_MICROSECONDS = 2_000_000
ENUMERATED_AT_ONCE = 4096  # bounds the memory of a batch

# Evolution only has to find a basin, whose floor a descent then reaches.
POPULATION = 64  # a whole number of the kernels' blocks
MOST_GENERATIONS = 80
EVOLUTION_MICROSECONDS = 1_000_000  # so a large net gets fewer generations, and one that needs runpp gets none

# Costs with several pieces have other basins.
BASIN_POPULATION = 2 * POPULATION
BREEDING_BASINS = 40  # the best so many are the parents of the next generation
MOST_RETUNING_GENERATIONS = 16  # random voltages, taps and steps are drawn in one batch of so many populations
BASINS_TRIED = 6  # each gets a short descent
BASINS_FINISHED = 2  # the best of those get a full one

# A step of a descent is one set of derivatives.
SHORT_DESCENT_STEPS = 25  # only ranks a basin, so it need not converge
FULL_DESCENT_STEPS = 400
DESCENT_ATTEMPTS = 4  # SLSQP starts again when it stalls, or breaks a limit that was left out
RESTORING_FLOWS = 30  # for coming back to the limits after it has stalled outside them

# Branch and bound, for whole taps and steps. Its tree grows exponentially, so it is cut short.
NODE_DESCENT_STEPS = 60  # a node starts from its parent's solution
BRANCHING_STEPS = 200  # in all, once there is a feasible answer to fall back on
BRANCHING_STEPS_WHILE_INFEASIBLE = 1600


def generations(engine: Engine) -> int:
    """Return how many generations an evolution gets."""
    return min(MOST_GENERATIONS, int(EVOLUTION_MICROSECONDS / engine.cost / POPULATION))
