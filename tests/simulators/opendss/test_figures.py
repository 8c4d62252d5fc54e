"""A plan's other figures, against OpenDSS's own studies."""

import numpy as np
import pytest

import pp_capacitor as pc
from tests.feeders import SMALL, run, solved, written
from tests.random_feeders import random_feeder

STEP_DOWN = "New Transformer.t Buses=[b c] kVs=[12.47 4.16] kVAs=[900 900] XHL=5"
DELTA_LOAD = "New Load.c Bus1=c kV=4.16 kW=300 Conn=delta"


def bus(circuit, name):
    circuit.SetActiveBus(name)
    return circuit.ActiveBus


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = written(tmp_path_factory.mktemp("figures"), random_feeder(3, ["tap_changer", "mesh", "transformers"]))
    return path, pc.evaluate_plan(pc.read_network(path), {"t2": 300, "t4.b": 100})


def test_unbalance_and_power_factor(case):
    path, plan = case
    circuit = solved(path, plan.banks.itertuples())
    for row in plan.buses.dropna(subset="unbalance_percent").itertuples():
        _, positive, negative = bus(circuit, row.bus).SeqVoltages
        assert row.unbalance_percent == pytest.approx(100 * negative / positive, abs=1e-4)
    kw, kvar = -circuit.TotalPower
    assert plan.sources.power_factor_lagging.item() == pytest.approx(kw / np.hypot(kw, kvar), abs=1e-6)


def test_unbalance_where_the_phases_turn_the_other_way(tmp_path):
    plans = [
        pc.evaluate_plan(pc.read_network(written(tmp_path, SMALL.format(more))), {"b": 300})
        for more in ("", "Edit Vsource.source Sequence=negative")
    ]
    assert plans[1].max_unbalance_percent == pytest.approx(plans[0].max_unbalance_percent, rel=1e-4)


def test_voltage_steps_are_with_the_taps_held(case):
    path, plan = case
    for number, bank in enumerate(plan.banks.itertuples()):
        circuit, phases = solved(path, plan.banks.itertuples()), ["abc".index(phase) for phase in bank.phases]
        before = bus(circuit, bank.bus).puVmagAngle[::2][phases].mean()
        run("Set ControlMode=off", f"Edit Capacitor.added{number} States=[0]", "Solve")
        after = bus(circuit, bank.bus).puVmagAngle[::2][phases].mean()
        assert bank.voltage_step_percent == pytest.approx(100 * (before - after), abs=1e-4)


def test_short_circuit_power_is_that_of_a_fault_study(case):
    path, plan = case
    circuit = solved(path, commands=["Set ControlMode=off", "BatchEdit Load..* Enabled=no"])
    run("Solve Mode=FaultStudy")
    of_three_phases = 12.47**2 / abs(complex(*bus(circuit, "t2").Zsc1))
    of_phase_b = 12.47**2 / 3 / abs(np.array(bus(circuit, "t4").ZscMatrix).view(complex)[4])
    np.testing.assert_allclose(plan.banks.short_circuit_mva, [of_three_phases, of_phase_b], rtol=1e-4)


def test_distances_are_those_of_an_energy_meter(tmp_path):
    more = """New Line.feet Bus1=b Bus2=c LineCode=wire Length=900 Units=ft
        New LineCode.mile R1=0.3 X1=0.4 Units=mi
        New Line.miles Bus1=c Bus2=d LineCode=mile Length=0.5 Units=mi
        New Line.plain Bus1=a Bus2=e Length=0.7
        New EnergyMeter.head Element=Line.first"""
    path = written(tmp_path, SMALL.format(more))
    plan, circuit = pc.evaluate_plan(pc.read_network(path), {"b": 300}), solved(path)
    np.testing.assert_allclose(plan.buses.distance_km, [bus(circuit, name).Distance for name in plan.buses.bus], 1e-5)


@pytest.mark.parametrize(
    ("more", "connection"),
    [
        (f"{STEP_DOWN} Conns=[delta wye]", "wye"),
        (f"{STEP_DOWN} Conns=[wye delta]", "delta"),
        (f"{STEP_DOWN} Conns=[delta wye] Buses=[b c.1.2.3.4]", "delta"),
        (f"{STEP_DOWN} Conns=[delta wye] Buses=[b c.1.2.3.4]\nNew Reactor.n Phases=1 Bus1=c.4 R=0.1 X=1", "wye"),
        (f"{STEP_DOWN} Conns=[delta delta]\nNew Line.cable Bus1=c Bus2=d Length=5 C1=300 C0=300", "delta"),
        (f"{STEP_DOWN} Conns=[delta delta]\nNew Transformer.g Buses=[c d] Conns=[wye delta] kVs=[4.16 0.48]", "wye"),
    ],
    ids=["wye", "delta", "floating wye", "neutral reactor", "delta with a cable", "grounding bank"],
)
def test_a_bank_is_in_wye_only_where_there_is_a_ground(tmp_path, more, connection):
    plan = pc.evaluate_plan(pc.read_network(written(tmp_path, SMALL.format(f"{more}\n{DELTA_LOAD}"))), {"c": 150})
    assert plan.banks.connection.item() == connection
