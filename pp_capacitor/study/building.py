"""Putting a study together from its parts."""

from ..question.buses import OwnBank
from ..question.question import Question
from ..simulators.interface import Simulator
from .hand_over import with_a_solved_base
from .harmonic_network import HarmonicNetwork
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
    harmonics = HarmonicNetwork(simulator, grid)
    network = Network(topology, sites, year, compiled.engine, compiled.taps, question.as_shunt, harmonics)
    notices = compiled.notices + topology.notices + simulator.notices(grid)
    if question.harmonics:
        notices += harmonics.model.notices
        if not len(harmonics.orders):
            notices.append("No source has a harmonic that can be studied, so the distortion is zero.")
    rules = Rules.of(question, element_limits, grid)
    study = Study(
        question=question,
        simulator=simulator,
        network=network,
        element_limits=element_limits,
        rules=rules,
        base=follow(network, rules, network.as_given()),
        states=year.states(),
        notices=notices,
    )
    study = with_a_solved_base(study)
    return study.with_steps(year.extremes() + study.base.worst_steps())
