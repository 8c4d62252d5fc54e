"""The harmonic flow of an OpenDSS feeder, against OpenDSS's harmonic mode."""

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor import bundled
from tests import feeders, random_feeders
from tests.harmonics import oracle

POINTS = 0.001
IEEE13, IEEE34 = (bundled.FOLDER / name / "master.dss" for name in ("ieee13", "ieee34"))
DRIVE = "New Spectrum.drive NumHarm=4 Harmonic=[1 2 5 23] %Mag=[100 3 25 4] Angle=[-15 10 100 30]\n"
ELEMENTS = {
    "own spectrum": DRIVE + "Edit Load.a Spectrum=drive %SeriesRL=10\nEdit Load.b Spectrum=linear Model=5",
    "delta and motor": "New Load.m Bus1=b Conn=delta kV=12.47 kW=500 kvar=300 puXHarm=0.2 Spectrum=pwm6",
    "no damping": "Set NeglectLoadY=yes",
    "load multiplier": "Set LoadMult=0.6",
    "generators": "New Generator.g Bus1=b kV=12.47 kW=300 kVA=500\nNew Generator.d Bus1=a kV=12.47 kW=200 Conn=delta\n"
    "New Generator.one Phases=1 Bus1=b.3 kV=7.2 kW=100",
    "pv and storage": DRIVE + "New PVSystem.p Bus1=b kV=12.47 Pmpp=300 kVA=400 %X=30 Spectrum=drive\n"
    "New Storage.s Bus1=a kV=12.47 kWrated=200 kVA=200",
    **{
        f"storage that is {state}": DRIVE
        + f"New Storage.s Bus1=b kV=12.47 kWrated=2000 kVA=2000 kWhrated=8000 %Stored=50 State={state} Spectrum=drive"
        for state in ("charging", "idling", "discharging")
    },
    "distorted source": DRIVE + "Edit Vsource.source Spectrum=defaultgen Angle=20 ScanType=None",
    "current sources": DRIVE + "New Isource.i Bus1=b Amps=5 Angle=40 Spectrum=drive\n"
    "New Isource.fifth Phases=1 Bus1=a.1 Amps=2 Frequency=300 Spectrum=linear",
    "filters": "New Capacitor.f Bus1=a kV=13.8 kvar=600 XL=14 R=2\nNew Capacitor.d Bus1=b kV=12.47 kvar=300 Conn=delta XL=70",
    "steps of a bank": "New Capacitor.s Bus1=a kV=12.47 NumSteps=3 kvar=[200 300 400] Harm=[4.7 6.6 0] States=[1 1 0]",
    "floating star": "New Capacitor.f Bus1=a Bus2=a.4.4.4 kV=12.47 kvar=450",
    "controlled bank": "New Capacitor.c Bus1=a kV=12.47 kvar=450 States=[0]\n"
    "New CapControl.c Capacitor=c Element=Line.first Type=kvar OnSetting=100 OffSetting=-900",
    "lines that are alike at the fundamental alone": "".join(
        f"New Line.{n} Bus1=b Bus2=e{n} Length=3 Rg={rg}\nNew Load.{n} Bus1=e{n}.1 Phases=1 kV=7.2 kW=300\n"
        for n, rg in enumerate([0.5, 0.01, 0.5])
    ),
    "transformer": "New Transformer.t Buses=[b low] Conns=[delta wye] kVs=[12.47 0.48] kVAs=[500 500] XHL=5 %IMag=1\n"
    "New Load.low Bus1=low kV=0.48 kW=300 kvar=100 Spectrum=dc6",
}


def with_plan(path, plan, folder, commands=()):
    plan.to_dss(folder / "banks.dss")
    return feeders.solved(path, commands=[f'Redirect "{folder / "banks.dss"}"', *commands])


def assert_as_opendss(plan, circuit):
    volts = oracle.voltages_by_order(circuit, plan.harmonics.columns)
    for node, phase in enumerate("abc", 1):
        ours = plan.buses.set_index("bus")[f"thd_{phase}_percent"].dropna()
        np.testing.assert_allclose(
            ours, oracle.thd(volts)[[f"{bus}.{node}" for bus in ours.index]], rtol=0, atol=POINTS
        )
    return volts


@pytest.mark.parametrize(
    ("path", "banks"), [(IEEE13, {"671": 600, "684.1.3": 200, "652": 50}), (IEEE34, {"890": 150, "820": 100})]
)
def test_the_ieee_feeders_with_their_regulators_and_detuned_banks(path, banks, tmp_path):
    plan = pc.evaluate_plan(pc.read_network(path), banks, detuning_percent=dict(zip(banks, [7, 14])), harmonics=True)
    assert plan.harmonics.columns.tolist() == [3, 5, 7, 9, 11, 13]
    circuit = with_plan(path, plan, tmp_path)
    feeders.assert_same_flow(plan, circuit)
    assert_as_opendss(plan, circuit)
    assert_as_opendss(plan.base, feeders.solved(path))


@pytest.mark.parametrize("name", ELEMENTS)
def test_each_kind_of_element(name, tmp_path):
    path = feeders.written(tmp_path, feeders.SMALL.format(ELEMENTS[name]))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, harmonics=True)
    assert_as_opendss(plan, with_plan(path, plan, tmp_path))
    assert sorted(file.name for file in tmp_path.iterdir()) == ["banks.dss", "master.dss"]


@pytest.mark.parametrize("bank", ["", "XL=[54 54 54]", "Conn=delta", "Harm=[4.7 6.7 10.7]", "Harm=[4.7 6.6 0]"])
def test_a_control_moves_the_steps_of_a_bank_at_harmonics_too(bank, tmp_path):
    stepped = (
        f"New Capacitor.c Bus1=a kV=12.47 NumSteps=3 kvar=[200 200 200] States=[0 0 0] {bank}\n"
        "New CapControl.c Capacitor=c Element=Line.first Type=kvar OnSetting=100 OffSetting=-900"
    )
    path, n_steps_on = feeders.written(tmp_path, feeders.SMALL.format(stepped)), set()
    for scale in (1, 0.3, 0.02):
        plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, harmonics=True, load_levels=[(scale, 8760)])
        circuit = with_plan(path, plan, tmp_path, [f"Set LoadMult={scale}"])
        circuit.Capacitors.Name = "c"
        n_steps_on.add(sum(circuit.Capacitors.States))
        assert_as_opendss(plan, circuit)
    assert {0, 2} <= n_steps_on


def test_a_controlled_series_capacitor_of_several_steps_is_held_with_a_notice(tmp_path):
    series = (
        "New Capacitor.s Bus1=b Bus2=c kV=12.47 NumSteps=2 Cuf=[500 500]\nNew Load.c Bus1=c kV=12.47 kW=300\n"
        "New CapControl.s Capacitor=s Element=Line.first Type=kvar OnSetting=100 OffSetting=-900"
    )
    path = feeders.written(tmp_path, feeders.SMALL.format(series))
    plan = pc.evaluate_plan(pc.read_network(path), {}, harmonics=True)
    assert any("holds capacitor.s as it is" in notice for notice in plan.notices)
    assert_as_opendss(plan, feeders.solved(path))


@pytest.mark.parametrize(("reactor", "is_rough"), [("", False), ("XL=0.5", True)])
def test_a_series_capacitor_with_a_reactor_makes_a_rough_scan(reactor, is_rough, tmp_path):
    series = f"New Capacitor.s Bus1=b Bus2=c kV=12.47 Cuf=500 {reactor}\nNew Load.c Bus1=c kV=12.47 kW=300"
    path = feeders.written(tmp_path, feeders.SMALL.format(series))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, harmonics=True)
    assert ("A scan is rough" in " ".join(plan.summary().split())) == is_rough
    assert_as_opendss(plan, with_plan(path, plan, tmp_path))


def test_a_tap_that_no_flow_reports_is_named(tmp_path):
    auto = (
        "New AutoTrans.t Buses=[b c] Conns=[s w] kVs=[12.47 4.16] kVAs=[3000 3000] XHX=2\n"
        "New Load.c Bus1=c kV=4.16 kW=300\nNew RegControl.r Transformer=t Winding=2 VReg=122 PTRatio=20"
    )
    plan = pc.evaluate_plan(pc.read_network(feeders.written(tmp_path, feeders.SMALL.format(auto))), {}, harmonics=True)
    assert any("holds the tap of regcontrol.r" in notice for notice in plan.notices)


@pytest.mark.parametrize("seed", [1, 3])
def test_loads_with_neutrals_of_their_own(seed, tmp_path):
    path = feeders.written(tmp_path, random_feeders.random_feeder(seed, ["neutrals"]))
    assert_as_opendss(pc.evaluate_plan(pc.read_network(path), {}, harmonics=True), feeders.solved(path))


def test_a_motor_with_no_ratio_of_x_to_r_has_no_resistance(tmp_path):
    """OpenDSS's harmonic mode gives NaN for it."""
    motor = "New Load.m Bus1=b kV=12.47 kW=500 puXHarm=0.2 XRHarm="
    path = feeders.written(tmp_path, feeders.SMALL.format(motor + "0"))
    plan = pc.evaluate_plan(pc.read_network(path), {}, harmonics=True)
    assert_as_opendss(plan, feeders.solved(feeders.written(tmp_path, feeders.SMALL.format(motor + "1e9"))))


@pytest.mark.parametrize(("load_model", "series_percent"), [("parallel", 0), ("series", 100)])
def test_a_chosen_load_model_replaces_the_models_own(load_model, series_percent, tmp_path):
    plan = pc.evaluate_plan(pc.networks.load("ieee13"), {"671": 600}, harmonics=True, harmonic_load_model=load_model)
    assert_as_opendss(plan, with_plan(IEEE13, plan, tmp_path, [f"BatchEdit Load..* %SeriesRL={series_percent}"]))


@pytest.mark.parametrize("terminal", ["low", "low.1.3"])
def test_a_detuned_bank_in_delta(terminal, tmp_path):
    floating = "New Transformer.t Buses=[b low] Conns=[delta delta] kVs=[12.47 4.16] kVAs=[900 900] XHL=5\n"
    load = "New Line.low Bus1=low Bus2=end C1=300 C0=300\nNew Load.low Bus1=end Conn=delta kV=4.16 kW=500 kvar=300"
    path = feeders.written(tmp_path, feeders.SMALL.format(floating + load))
    plan = pc.evaluate_plan(pc.read_network(path), {terminal: 200}, detuning_percent=7, harmonics=True)
    assert plan.banks.connection.tolist() == ["delta"]
    assert_as_opendss(plan, with_plan(path, plan, tmp_path))


def test_a_banks_duty_is_that_of_opendss_currents_before_and_after_it_is_written(tmp_path):
    plan = pc.evaluate_plan(pc.networks.load("ieee13"), {"671": 600}, detuning_percent=7, harmonics=True)
    volts = oracle.voltages_by_order(with_plan(IEEE13, plan, tmp_path), plan.harmonics.columns)
    at_the_bank, orders = volts.loc[["671.1", "671.2", "671.3"]].abs(), volts.columns.to_numpy()
    x_c = 4.16**2 / 0.6 / 0.93
    amperes = np.sqrt(((at_the_bank / abs(0.07 * x_c * orders - x_c / orders)) ** 2).sum(axis=1)).max()
    assert plan.duty.current_percent[0] == pytest.approx(100 * amperes / (600 / 4.16 / 3**0.5), abs=POINTS)

    (tmp_path / "both.dss").write_text(f"{IEEE13.read_text()}\n{(tmp_path / 'banks.dss').read_text()}")
    (tmp_path / "coordinates.csv").write_bytes((IEEE13.parent / "coordinates.csv").read_bytes())
    again = pc.evaluate_plan(pc.read_network(tmp_path / "both.dss"), {}, harmonics=True)
    ours, theirs = (own.duty.set_index("bus").sort_index().iloc[:, 2:] for own in (plan, again))
    np.testing.assert_allclose(theirs, ours, atol=POINTS)
    assert again.thd_percent == pytest.approx(plan.thd_percent, abs=POINTS)


def test_a_feeder_is_studied_only_when_asked():
    feeder = pc.networks.load("ieee13")
    plan = pc.evaluate_plan(feeder, {"671": 600})
    assert plan.thd_percent is None and plan.harmonics.empty and "thd_percent" not in plan.buses
    asked = pc.evaluate_plan(feeder, {"671": 600}, limits=pc.Limits(max_thd_percent=1))
    assert any(broken.quantity == "thd_percent" and broken.limit == 1 for broken in asked.violations)


def test_orders_that_are_not_studied_are_named(tmp_path):
    odd = "New Spectrum.odd NumHarm=4 Harmonic=[1 2.5 5 53] %Mag=[100 3 20 1] Angle=[0 0 0 0]\nEdit Load.a Spectrum=odd"
    plan = pc.evaluate_plan(pc.read_network(feeders.written(tmp_path, feeders.SMALL.format(odd))), {}, harmonics=True)
    assert any("orders 2.5, 53 are left out" in notice for notice in plan.notices)
