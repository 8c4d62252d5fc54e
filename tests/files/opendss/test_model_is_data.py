"""Reading a model runs nothing, writes nothing and changes nothing, and a bad one gets a clear error."""

import os
import sys
from pathlib import Path

import dss
import pytest

import pp_capacitor as pc
from pp_capacitor.simulators.opendss import program
from tests.files.opendss.models import CIRCUIT, ask, read, write

OUTPUT = """New EnergyMeter.m Line.l1 action=save zonelist=[Line.l1]
New Generator.g bus1=far kv=11 kw=1 debug=yes
New LoadShape.s npts=2 mult=[1 2] act=d
New TShape.s 2 1 [1 2] minterval=5 sngsave
Set DemandInterval=true tracecontrol=yes recorder=yes log=yes querylog=yes DataPath=results
Solve
sh voltages
Export losses out.csv
Save circuit
Dump
Plot profile
? Load.town.kw
AlignFile master.dss
Distribute kw=10
Estimate
BusCoords missing.csv
"""


def test_output_is_skipped_with_one_notice_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(pc.Notice, match=r"Skipped.* DebugTrace \(master.dss, line 5\)") as caught:
        feeder = read(tmp_path / "model", OUTPUT)
    assert [str(warning.message) for warning in caught] == list(feeder.notices) and len(caught) == 1
    assert [path.name for path in tmp_path.rglob("*")] == ["model", "master.dss"]
    passed_on = " ".join(command.text for command in feeder._commands).lower()
    assert not [word for word in ("action", "trace", "set ", "show", "export", "save", "dump") if word in passed_on]


@pytest.mark.parametrize(
    ("line", "danger"),
    [
        ("DOScmd echo", "run a program"),
        ('"dos" echo', "run a program"),
        ("var @c=doscmd\n@c echo", "run a program"),
        ("FileEdit master.dss", "run a program"),
        ("Set ed=missing", "run a program"),
        ("Solve circuit=small missing", "run a program"),
        ("conn", "open a socket"),
        ("NewActor", "run solvers"),
        ("New Generator.g UserModel=missing", "load a library"),
        ("New Generator.g d=1 missing", "load a library"),
        ("New Generator.g\n~ sh=missing", "load a library"),
        ("New Storage.s\nEdit Load.town kw=1\nSelect Storage.s\ndynad=missing", "load a library"),
        ("New PVSystem.p\nEdit Load.town kw=1\nPVSystem.p.u=missing", "load a library"),
        ("BatchEdit CapControl..* userm=missing", "load a library"),
    ],
)
def test_what_reaches_outside_is_refused_before_opendss_sees_anything(tmp_path, monkeypatch, line, danger):
    monkeypatch.delattr(program.Program, "run")
    with pytest.raises(pc.InputError, match=rf"inner.dss, line {line.count(chr(10)) + 1}: \w+ is refused.*{danger}"):
        read(tmp_path, "Redirect inner.dss", {"inner.dss": line})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Frobnicate", "not a known command"),
        ("Set speed=3", "not a known option"),
        ("New Gadget.g", "not a known class"),
        ("Edit Load.town colour=red", "not a known property of Load"),
        ("Edit Load.town like=town 5", "No property of Load is left"),
        ("New", "names no element"),
        ("Load.town.kw=@size", "'@size' has no value"),
        ("Load.town.bus1='a kw=5'", "Check its quotes"),
        ("Load.village.kw=5", "OpenDSS says.*village"),
        ("New Line.l2 linecode=none_such", "OpenDSS says.*none_such"),
        ("Redirect missing.dss", "Can't find 'missing.dss'"),
        ("Redirect " + "x" * 5000, "Can't find"),
        ("Redirect .", "a folder or a device"),
        ("Redirect MASTER.dss", "loop: master.dss -> master.dss"),
        ("Redirect binary.dss", "not a text file"),
        ("cd missing", "Can't find the folder"),
        ("New LoadShape.s npts=2 mult=(file=missing.csv)", "Can't find 'missing.csv'"),
        ("New LoadShape.s npts=2 csvfile=text.csv", "Line 2 of .*text.csv has 'high'"),
        ("New LoadShape.s npts=2 mult=(file=comma.csv col=2)", "has semicolons"),
        ("New LoadShape.s npts=(1e5 1e5 *)", "NPts is .* Give a number from"),
        ("New Line.l2 phases=1e9", "Phases is"),
        ("New Monitor.m Line.l1 0", "Terminal is"),
        ("New Load.l bus1=far" + ".1" * 300, "at most 48 nodes"),
        ("New XYcurve.c xarray=[1 2]", "Give NPts first"),
        ("New LineGeometry.g x=1", "Give NConds first"),
        ("New LoadShape.s npts=2 mult=[1 2] npts=5000000", "more NPts than values"),
        ("New Sensor.s kWs=[1 2 3]", "Give Element first"),
        ("New InvControl.c DERList=[roof]", "class too"),
        ("\x1b[2J", r"'\\x1b\[2J'"),
    ],
    ids=lambda text: text[:30],
)
def test_faults_name_the_file_and_line(tmp_path, line, message):
    with pytest.raises(pc.InputError, match=f"master.dss, line 4: .*{message}"):
        read(tmp_path, line, {"text.csv": "1\nhigh\n", "comma.csv": "1;0,5\n", "binary.dss": b"PK\3\4\0\0\1"})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("New EnergyMeter.m Line.l1\nDisable Line.l1", "line.l1, which is disabled"),
        ("New EnergyMeter.m\n", "on no line or transformer"),
        ("New Reactor.r bus1=far phases=1\n~ xmatrix=[1]", "only one of RMatrix and XMatrix"),
        ("\n\nNew Reactor.r bus1=far phases=1 xmatrix=[1] parallel=yes", "only one of RMatrix"),
        ("\n\nOpen load.town 1", "Disable it"),
        ("New Generator.g bus1=far\nNew GenDispatcher.d Line.l1 genlist=[g h]", "lists h, which is no generator"),
    ],
)
def test_circuits_that_would_crash_opendss_are_refused(tmp_path, lines, message):
    with pytest.raises(pc.InputError, match=f"master.dss, by line 6: .*{message}"):
        read(tmp_path, lines + "\nSolve")


def test_their_sound_neighbours_are_read(tmp_path):
    lines = """New EnergyMeter.m Line.l1
        Disable Line.l1
        Enable Line.l1
        New Reactor.r bus1=far phases=1 xmatrix=[900]
        ~ rmatrix=[9000] parallel=yes
        New Sensor.s element=Line.l1 kWs=[1 2 3]"""
    feeder = read(tmp_path, lines)
    assert ask(feeder, "? Reactor.r.parallel") == "Yes"
    assert ask(feeder, "? Sensor.s.kWs").strip("[] ").split() == ["1", "2", "3"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("line", ["Redirect pipe", "BusCoords pipe", "New LoadShape.s sngfile=pipe"])
def test_a_pipe_is_not_waited_for(tmp_path, line):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(pc.InputError, match="a folder or a device"):
        read(tmp_path, line)


def test_redirects_and_variables_that_double_are_cut_short(tmp_path):
    files = {f"{i}.dss": f"Redirect {i + 1}.dss\n" * 2 for i in range(40)} | {"40.dss": ""}
    with pytest.raises(pc.InputError, match="read over and over"):
        read(tmp_path, "Redirect 0.dss", files)
    with pytest.raises(pc.InputError, match="grow to millions"):
        read(tmp_path, f"var @a={'1' * 10_000}\n" + "var @a=(@a @a @a @a @a @a @a @a @a @a @a @a)\n" * 40)


@pytest.mark.parametrize("text", ["", "New LineCode.c r1=1", CIRCUIT + "Clear"])
def test_a_model_needs_a_circuit(tmp_path, text):
    with pytest.raises(pc.InputError, match="defines no circuit"):
        pc.read_network(write(tmp_path, {"master.dss": text}))


@pytest.mark.parametrize("option", [{"vn_kv": 11}, {"base_mva": 10}, {"columns": ["from_bus"]}])
def test_the_options_of_tables_are_refused(tmp_path, option):
    with pytest.raises(pc.InputError, match=f"Leave out {next(iter(option))}"):
        pc.read_network(write(tmp_path, {"master.dss": CIRCUIT}), **option)


@pytest.mark.parametrize("run", ["Set mode=yearly controlmode=time\nSolve", "Solve mode=harmonics", "Solve mo=a"])
def test_other_modes_are_skipped(tmp_path, run):
    feeder = read(tmp_path, run + "\nSet number=100000000 loadmult=0.5\nSolve")
    assert "Solve in another mode" in feeder.notices[0]
    assert not any(command.text == "Solve" for command in feeder._commands)
    assert ask(feeder, "Get mode controlmode loadmult") == "Snap, Static, 0.5"


def test_a_solve_that_runs_out_of_iterations_is_not_fatal(tmp_path):
    lines = "New Transformer.t buses=[far low] kvs=[11 11]\nNew RegControl.t t 2 130 maxtapchange=1 ptratio=53\n"
    assert "low" in read(tmp_path, lines + "Solve maxcontroliter=2\nSolve maxiterations=1").buses


def test_one_model_leaves_nothing_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(program, "_idle", [])
    question = "Get DefaultBaseFrequency EarthModel SeasonRating SeasonSignal LoadMult"
    plain = read(tmp_path, "")
    fresh = ask(plain, question)
    read(tmp_path, "Set DefaultBaseFrequency=50 EarthModel=Carson SeasonRating=yes SeasonSignal=s LoadMult=2")
    assert ask(plain, question) == fresh and len(program._idle) == 1


def test_the_working_directory_and_the_users_own_instance_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(program, "_idle", [])  # a new instance would go back to where dss was imported
    monkeypatch.chdir(tmp_path)
    before = (dss.DSS.AllowChangeDir, dss.DSS.AllowEditor, dss.DSS.NumCircuits)
    read(tmp_path / "model", "Compile sub/empty.dss", {"sub/empty.dss": ""})
    assert Path.cwd() == tmp_path
    assert (dss.DSS.AllowChangeDir, dss.DSS.AllowEditor, dss.DSS.NumCircuits) == before


def test_without_the_extra_networks_are_listed_and_a_model_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "dss", None)
    assert "ieee13" in pc.networks.names()
    with pytest.raises(pc.InputError, match=r"pp-capacitor\[opendss\]"):
        pc.networks.load("ieee13")


@pytest.mark.parametrize(
    "line",
    [
        'New [PVSystem.p" 3 far] Bus1=far kV=11',
        'New [LoadShape.s" 2] npts=2 mult=[1 2]',
        'New Line.l2 Bus1=far Bus2=[b" 2]',
        "New Transformer.t Buses=[far 'b\"2']",
    ],
)
def test_no_name_can_end_the_quotes_that_later_commands_put_round_it(tmp_path, line):
    with pytest.raises(pc.InputError, match=r"master.dss, line 4.*double quote"):
        read(tmp_path, line)
