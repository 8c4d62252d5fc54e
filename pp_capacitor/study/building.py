"""Putting a study together from its parts."""

from ..question.buses import OwnBank
from ..question.question import Question
from ..simulators.interface import Simulator
from .hand_over import with_a_solved_base
from .network import Network
from .replay import follow
from .rules import Rules
from .sites import choose_sites
from .study import Study
from .topology import Topology
from .year import Year


def build_study(
    question: Question, simulator: Simulator, topology: Topology, own_banks: list[OwnBank] | None = None
) -> Study:
    """Compile a question. ``own_banks`` makes a study of that one plan, whose buses are the sites."""
    grid = topology.grid
    compiled = simulator.compile(grid)
    element_limits = simulator.limits().exempting_held_buses(grid)
    sites = choose_sites(question, simulator, grid, own_banks)
    year = Year(question.load, grid, simulator.load_effect(grid))
    network = Network(topology, sites, year, compiled.engine, compiled.taps, question.as_shunt)
    rules = Rules.of(question, element_limits, grid)
    study = Study(
        question=question,
        simulator=simulator,
        network=network,
        element_limits=element_limits,
        rules=rules,
        base=follow(network, rules, network.as_given()),
        states=year.states(),
        notices=compiled.notices + topology.notices + simulator.notices(grid),
    )
    study = with_a_solved_base(study)
    return study.with_steps(year.extremes() + study.base.worst_steps())
