import pytest

import pp_capacitor as pc
from tests import nets

PUBLISHED_LOSS_KW = {
    "feeder10": 783.778,
    "feeder33": 202.677,
    "feeder33_kashem": 210.998,
    "feeder34": 221.724,
    "feeder69": 224.992,
    "feeder85": 316.136,
    "feeder118": 1298.092,
    "feeder136": 320.364,
}


@pytest.mark.parametrize("name", PUBLISHED_LOSS_KW)
def test_loss_is_the_literatures(name):
    net = nets.solved(pc.networks.load(name))
    assert nets.loss_kw(net) == pytest.approx(PUBLISHED_LOSS_KW[name], abs=6e-4)
    assert net.bus.index[0] == net.line.index[0] == 1


@pytest.mark.parametrize(("name", "case"), [("ieee14", "case14"), ("ieee30", "case_ieee30")])
def test_ieee_cases_are_pandapowers(name, case):
    ours, theirs = nets.solved(pc.networks.load(name)), nets.solved(nets.example(case))
    assert ours.res_bus.vm_pu.tolist() == pytest.approx(theirs.res_bus.vm_pu.tolist(), abs=1e-8)
    assert nets.loss_kw(ours) == pytest.approx(nets.loss_kw(theirs))
    assert ours.gen.loc[2, ["min_q_mvar", "max_q_mvar"]].tolist() == [-40, 50]


def test_unknown_name_lists_the_near_ones():
    with pytest.raises(pc.InputError, match="Did you mean feeder69"):
        pc.networks.load("feder69")


def test_standard_catalogue():
    catalogue = pc.standard_catalogue().set_index("q_kvar").cost_per_year
    assert list(catalogue.index) == list(range(150, 4051, 150))
    assert catalogue[[150, 450, 1200]].sum() == pytest.approx(392.85)  # Mohamed et al. (2018), Table IX
