"""A catalogue that does not fit the network gets a notice."""

import re

import pytest

import pp_capacitor as pc
from tests import nets


@pytest.mark.parametrize(
    ("name", "options", "fault"),
    [
        ("simple_four_bus_system", {}, "smallest size, 150 kvar, is too large"),
        ("create_cigre_network_lv", {}, "smallest size, 150 kvar, is too large"),
        ("create_cigre_network_hv", {}, "largest size, 4,050 kvar, is too small"),
        ("case33bw", {"catalogue": {25: 10, 50: 15}}, "largest size, 50 kvar, is too small"),
        ("case33bw", {"size_range_kvar": (5000, 9000)}, "smallest size, 5,000 kvar, is too large"),
    ],
)
def test_a_catalogue_that_does_not_suit_gets_a_range_that_does(name, options, fault):
    net = nets.example(name)
    with pytest.warns(pc.Notice, match=fault):
        plan = pc.place_capacitors(net, **options)
    sizes = tuple(map(float, re.search(r"size_range_kvar=\((.*), (.*)\)", plan.notices[-1]).groups()))
    better = pc.place_capacitors(net, size_range_kvar=sizes)
    assert better.yearly_saving > 2 * plan.yearly_saving and not any("sizes on offer" in n for n in better.notices)


def test_banks_that_are_only_too_dear_are_no_misfit():
    plan = pc.place_capacitors(nets.bundled("feeder33"), catalogue={300: 1e5, 900: 3e5})
    assert plan.banks.empty and not plan.notices
