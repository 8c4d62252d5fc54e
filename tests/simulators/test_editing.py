"""Set-points go into the rows that they name."""

import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.powerflow.changes import SetPoint
from pp_capacitor.simulators.pandapower.editing import set_controls
from tests import nets


@pytest.fixture
def net():
    net = nets.empty()
    pp.create_gens(net, [pp.create_bus(net, 20)] * 3, 1.0, scaling=0.5, index=[7, 3, 5])
    return net


def test_only_a_power_that_is_set_loses_its_scaling(net):
    set_controls(net, [SetPoint("gen", 5, "p_mw", 2), SetPoint("gen", 3, "vm_pu", 1.02), SetPoint("gen", 7, "p_mw", 4)])
    assert net.gen[["p_mw", "vm_pu", "scaling"]].to_numpy().tolist() == [[4, 1, 1], [1, 1.02, 0.5], [2, 1, 1]]


def test_a_missing_row_is_refused_before_anything_is_written(net):
    with pytest.raises(pc.InputError, match="has no gen 4"):
        set_controls(net, [SetPoint("gen", 5, "p_mw", 2), SetPoint("gen", 4, "vm_pu", 1.02)])
    assert net.gen.p_mw.tolist() == [1, 1, 1]
