import pytest

import pp_capacitor as pc
from pp_capacitor.simulators.opendss.program import Program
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


# Kersting (2001): the loss in kW, the regulators' taps, and some buses' voltages by phase.
THREE_PHASE = {
    "ieee13": (
        111.063,
        [10, 8, 11],
        {"634": [0.9940, 1.0218, 0.9960], "675": [0.9835, 1.0553, 0.9758], "611": [0.9738]},
    ),
    "ieee34": (273.049, [12, 5, 5, 13, 11, 12], {"814": [0.9467, 0.9945, 0.9893], "890": [0.9167, 0.9235, 0.9177]}),
}


@pytest.mark.parametrize("name", THREE_PHASE)
def test_three_phase_feeders_give_the_published_flow(name):
    loss_kw, taps, voltages = THREE_PHASE[name]
    feeder = pc.networks.load(name)
    program = Program(feeder._commands)
    circuit = program.circuit
    assert (feeder.name, feeder.notices) == (name, ())
    assert all(bus.Coorddefined for bus in circuit.Buses)
    assert circuit.Losses[0] / 1e3 == pytest.approx(loss_kw, rel=2e-3)
    for regulator, tap in zip(circuit.RegControls, taps, strict=True):
        regulator.TapNumber = tap
    program.run("Solve ControlMode=off Tolerance=1e-8 MaxIterations=100")
    for bus, vm_pu in voltages.items():
        assert circuit.Buses[bus].puVmagAngle[::2] == pytest.approx(vm_pu, abs=3e-4)


def test_unknown_name_lists_the_near_ones():
    with pytest.raises(pc.InputError, match="Did you mean feeder69"):
        pc.networks.load("feder69")


def test_standard_catalogue():
    catalogue = pc.standard_catalogue().set_index("q_kvar").cost_per_year
    assert list(catalogue.index) == list(range(150, 4051, 150))
    assert catalogue[[150, 450, 1200]].sum() == pytest.approx(392.85)  # Mohamed et al. (2018), Table IX
