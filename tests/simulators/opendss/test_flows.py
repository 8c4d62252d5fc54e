"""Plans with banks, on all that a model may hold, against OpenDSS itself."""

import pytest

import pp_capacitor as pc
from tests.feeders import HANDED_OVER, SMALL, assert_matches_opendss, assert_same_flow, solved, written
from tests.random_feeders import PARTS, random_feeder

AT_B = "Bus1=b kV=12.47"
ONE_DELTA_LEG = "Phases=1 Bus1=b.1.2 kV=12.47 Conn=delta"
REGULATOR = """New Transformer.r Buses=[b c] kVs=[12.47 12.47] kVAs=[3000 3000] XHL=1
New Load.c Bus1=c kV=12.47 kW=300 Conn=delta
New RegControl.r Transformer=r Winding=2 VReg=124 Band=2 PTRatio=60"""
BANK = f"New Capacitor.c {AT_B} kvar=300\nNew CapControl.c Capacitor=c"
PV = f"New PVSystem.p {AT_B} kVA=500 Pmpp=450"

COMPILED = {
    "no loads": "Disable Load.a\nDisable Load.b",
    "growth": "Edit Load.b Model=6 Status=fixed\nSet Year=5",
    "an impedance on one delta leg": f"New Generator.g {ONE_DELTA_LEG} kW=300 Model=2",
    "PV on one delta leg, above its range": f"New PVSystem.p {ONE_DELTA_LEG} VMinpu=0.6 VMaxpu=0.8",
    "fixed Q under GenMult": f"New Generator.g {AT_B} kW=300 kvar=200 Model=4\nSet GenMult=0.5",
    "a fault": "New Fault.f Bus1=b.1 R=300",
    "negative sequence": "Edit Vsource.source Sequence=negative",
    "regulator by its lowest phase": f"{REGULATOR} PTPhase=min R=3 X=5 CTPrim=50 InverseTime=yes",
    "regulator whose delta turns back": f"{REGULATOR} PTRatio=104 Band=1\nEdit Transformer.r Conns=[wye delta] LeadLag=lead",
    "regulator that is disabled": f"{REGULATOR}\nDisable Transformer.r",
    "controls off in the model": f"{REGULATOR}\nSet ControlMode=off",
    "one-phase bank by another phase's current": """New Capacitor.c Phases=1 Bus1=b.2 kV=7.2 kvar=100
        New CapControl.c Capacitor=c Element=Line.first Type=current CTRatio=1 CTPhase=2 On=90 Off=70""",
    "bank by the current of a second terminal": f"""New Transformer.t Buses=[b c] kVs=[12.47 4.16]
        New Load.c Bus1=c kV=4.16 kW=500
        {BANK} Element=Transformer.t Terminal=2 Type=current CTRatio=1 CTPhase=2 On=55 Off=50""",
    "bank given as off, which low voltage doesn't override": f"""{BANK} Element=Line.first Type=kvar On=2000 Off=-2000
        ~ VoltOverride=yes PTRatio=60 VMin=125 VMax=130
        Edit Capacitor.c States=[0]""",
    "bank by the clock": f"{BANK} Element=Line.first Type=time On=8 Off=20",
    "a switch that its control opens": "New SwtControl.s SwitchedObj=Line.second Action=open",
}
# Each with a word that the notice must have.
LEFT_TO_OPENDSS = {
    "invcontrol.i": f"""{PV}
        New XYCurve.v NPts=4 XArray=[0.5 0.95 1.05 1.5] YArray=[1 1 -1 -1]
        New InvControl.i Mode=voltvar VVC_Curve1=v""",
    "model=3": f"New Generator.g {AT_B} kW=300 Model=3 Maxkvar=200 Minkvar=-200",
    "isource.i": "New Isource.i Bus1=b Amps=5",
    "storagecontroller.c": f"""New Storage.s {AT_B} kWRated=300 kWhRated=900
        New StorageController.c Element=Line.first kWTarget=1000""",
    "regcontrol.r": f"{REGULATOR} Reversible=yes RevVReg=118\nNew Generator.g Bus1=c kV=12.47 kW=900",
    "capcontrol.c": f"{BANK} Element=Load.a Type=voltage PTRatio=60 On=110 Off=115",
    "control mode": f"{REGULATOR}\nSet ControlMode=event",
    "base case": "Set LoadModel=admittance",
}
ONE_PHASE = """New Circuit.one Phases=1 BasekV=7.2 Bus1=s.1 R1=0.1 X1=0.5 R0=0.1 X0=0.5
New Line.first Phases=1 Bus1=s.1 Bus2=a.1 Length=3
New Load.a Phases=1 Bus1=a.1 kV=7.2 kW=300
Set VoltageBases=[12.47]
CalcVoltageBases"""
LOW_VOLTAGE = """Set DefaultBaseFrequency=50
New Circuit.low BasekV=0.4 MVAsc3=10 MVAsc1=10
New Line.first Bus1=sourcebus Bus2="My Bus" Length=0.2
New Line.x.y Bus1="my bus" Bus2=007_#/Ü Length=0.2
New Load.a Phases=1 Bus1=007_#/Ü.2 kV=0.23 kW=30
Set VoltageBases=[0.4]
CalcVoltageBases"""
N_RANDOM = 9


@pytest.mark.parametrize("seed", range(N_RANDOM))
def test_random_feeders_that_have_every_part_between_them(tmp_path, seed):
    path = written(tmp_path, random_feeder(seed, list(PARTS)[seed::N_RANDOM]))
    assert_matches_opendss(path)
    plan = pc.evaluate_plan(pc.read_network(path), {"t4": 450, "t2.ac": 200, "t3.b": 100})
    assert_same_flow(plan, solved(path, plan.banks.itertuples()))
    assert not any(HANDED_OVER in notice for notice in plan.notices)


@pytest.mark.parametrize("seed", [180, 235])
def test_controls_keep_their_places_in_the_queue(tmp_path, seed):
    text = random_feeder(seed, ["switched_banks", "tap_changer", "regulators"])
    assert_matches_opendss(written(tmp_path, text))


def test_controls_can_be_held(tmp_path):
    path = written(tmp_path, random_feeder(0, ["regulators", "switched_banks"]))
    assert_matches_opendss(path, run_control=False)


@pytest.mark.parametrize("case", COMPILED)
def test_the_compiled_flow_models_it(tmp_path, case):
    assert_matches_opendss(written(tmp_path, SMALL.format(COMPILED[case])))


@pytest.mark.parametrize("text", [ONE_PHASE, LOW_VOLTAGE], ids=["one phase", "400 V, 50 Hz and odd names"])
def test_other_kinds_of_feeder(tmp_path, text):
    assert_matches_opendss(written(tmp_path, text))


@pytest.mark.parametrize("word", LEFT_TO_OPENDSS)
def test_the_rest_is_left_to_opendss_with_a_notice(tmp_path, word):
    path = written(tmp_path, SMALL.format(LEFT_TO_OPENDSS[word]))
    plan = assert_matches_opendss(path, is_compiled=False)
    assert any(word in notice for notice in plan.notices)


def test_a_fuse_that_only_a_bank_blows_is_seen(tmp_path):
    path = written(tmp_path, SMALL.format("New Fuse.f MonitoredObj=Line.second RatedCurrent=25"))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 2400})
    assert_same_flow(plan, solved(path, plan.banks.itertuples()))
    assert not plan.feasible
