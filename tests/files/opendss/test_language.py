"""A model means to the reader what it means to OpenDSS."""

import pickle
import random
import re
import shutil
from contextlib import suppress

import dss
import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.files.opendss.properties import PROPERTIES
from pp_capacitor.files.opendss.vocabulary import CIRCUIT_OPTIONS, COMMANDS, OPTIONS, PLAIN_COMMANDS
from pp_capacitor.files.opendss.words import split
from pp_capacitor.simulators.opendss.program import Program
from tests.files.opendss.models import CIRCUIT, ask, read, redirected, reference, write

IDIOMS = {
    "abbreviations": "ne load.two b=far k=11 kw=50 kva=70\ned line.l1 le=3\nse line.l1\nm r1=0.3\nset loadm=p loadmu=2",
    "positions": "New Load.two 3 far 11 50 0.8\nNew Line.l2 far end length=1 3 0.4, 0.5",
    "continuation": "New object=Load.two\n\n! remark\n~ bus1=far\nmore kv=11\nM kw = 50",
    "assignments": "Line.l1.length=(1 2 +) r1=0.2\nx1=0.7\nl1.c1=0\nSelect Load.town\nkw=10",
    "last class": "Set class=line object=l1\n~ length=5",
    "like": "New Load.two like=town bus1=far\n~ kw=5\nNew Load.three like=two bus1=far\nkvar=9",
    "batch": "New Load.two like=town bus1=far\nBatchEdit Load.^t[ow].* kw=77",
    "comments": "/* Load.town.kw=1\nDOScmd x\n*/ Load.town.kw=2\nLine.l1.r1=0.3// x1=9\n~ length=4!r1=7",
    "quotes": """New "Transformer.t" buses='far low' kvs={11, 0.4} kvas="500 500" xhl=[8 2 /] %rs=(1 1""",
    "empty value": "Edit Load.town kw=5,,kvar=7\nEdit Line.l1 length=(3) , r1=9",
    "variables": "var @kw=70 @Bus=far @n=two\nNew Load.@n phases=1 bus1=@bus.2 kv=6.35 kw=@kw kvar=(@kw 2 /)",
    "switching": "New Line.l2 like=l1 bus1=sourcebus bus2=far\nOpen Line.l2 1 2\nNew Load.b like=town\nDisable Load.b",
    "taps": """New Transformer.t buses=[far low] kvs=[11 11] kvas=[5000 5000]
        New RegControl.t transformer=t winding=2 ptratio=52.9 vreg=125
        Solve
        Solve mode=snap controlmode=off loadmult=3""",
    "variable in a reference": "var @line=l1\nNew Monitor.m element=Line.@line",
    "second circuit": "Clear\n" + CIRCUIT.replace("900", "300"),
}


def assert_same_flow(feeder, path):
    program, theirs = Program(feeder._commands), redirected(path).ActiveCircuit
    program.run("Solve")
    theirs.Solution.Solve()
    assert feeder.buses == tuple(theirs.AllBusNames)
    assert program.circuit.AllElementNames == theirs.AllElementNames
    assert program.circuit.AllBusVolts == pytest.approx(theirs.AllBusVolts, rel=1e-12)


@pytest.mark.parametrize("idiom", IDIOMS)
def test_idioms_give_the_flow_of_opendss(tmp_path, idiom):
    feeder = read(tmp_path, IDIOMS[idiom])
    assert feeder.notices == ()
    assert_same_flow(feeder, tmp_path / "master.dss")


def test_random_lines_split_as_in_opendss():
    parser, generator = reference().Parser, random.Random(0)
    for _ in range(3000):
        parser.CmdString = line = "".join(generator.choices("ab1  \t,==!/()[]{}\"'|", k=generator.randint(1, 14)))
        theirs = []
        while (word := (parser.NextParam, parser.StrValue))[1]:
            theirs.append(word)
        assert [(word.name, word.value) for word in split(line)] == theirs, line


def test_the_lists_are_in_the_order_of_opendss(tmp_path):
    instance = redirected(write(tmp_path, {"master.dss": CIRCUIT}))
    executive = instance.Executive
    assert COMMANDS.names == [executive.Command(i + 1) for i in range(executive.NumCommands)]
    assert OPTIONS.names == [executive.Option(i + 1) for i in range(executive.NumOptions)]
    assert set(PLAIN_COMMANDS) < set(COMMANDS.names) and set(CIRCUIT_OPTIONS) < set(OPTIONS.names)
    for kind, names in PROPERTIES.items():
        with suppress(dss.DSSException):  # a control has nothing to control, but it is there
            instance.Text.Command = f"New {kind}.l1"
        instance.Text.Command = f"Select {kind}.l1"
        assert instance.ActiveCircuit.ActiveDSSElement.AllPropertyNames == names.split(), kind


TABLE = "0,0.5,0.1\n2, 1.5, 0.2\n7\t2\t0.3\n"
DATA = {
    "t.csv": TABLE,
    "head.csv": "hour,p,q\r\n" + TABLE,
    "s.bin": np.arange(1, 7, dtype="<f4").tobytes(),
    "d.bin": np.arange(1, 7, dtype="<f8").tobytes(),
}


@pytest.mark.parametrize(
    ("element", "asked"),
    [
        ("LoadShape.s npts=2 mult=(file=t.csv, col=2) qmult=[file=head.csv header=yes column=3]", "mult qmult"),
        ("LoadShape.s npts=(4 6 *)\n~ mult=(file='t.csv') action=normalize", "npts mult"),
        ("LoadShape.s npts=9 mult=(sng=s.bin) qmult=(dblfile=d.bin)", "npts mult qmult"),
        ("LoadShape.s npts=9 csvfile=t.csv", "npts mult"),
        ("LoadShape.s npts=3 interval=0 csv=t.csv", "hour mult interval"),
        ("LoadShape.s npts=3 minterval=15 pqcsvfile=t.csv", "mult qmult interval"),
        ("LoadShape.s npts=3 interval=0 pqcsvfile=t.csv", "hour mult qmult"),
        ("LoadShape.s npts=3 interval=0 dblfile=d.bin", "hour mult"),
        ("LoadShape.r npts=2 mult=[1 1]\nNew LoadShape.s like=r sngfile=s.bin", "npts mult"),
        ("TShape.s npts=3 interval=0 csvfile=t.csv", "hour temp"),
        ("PriceShape.s npts=4 dblfile=d.bin", "price"),
        ("XYcurve.s npts=3 csvfile=t.csv", "xarray yarray"),
        ("GrowthShape.s npts=3 csvfile=t.csv", "year mult"),
        ("Spectrum.s numharm=2 csvfile=s.txt", "harmonic %mag angle"),
        ("Capacitor.s bus1=far numsteps=3 kvar=(file=t.csv col=2)", "kvar"),
        ("PVSystem.roof bus1=far\nNew ExpControl.s derlist=(file=names.txt)", "derlist"),
    ],
)
def test_data_files_give_the_values_of_opendss(tmp_path, element, asked):
    feeder = read(tmp_path, f"New {element}", DATA | {"s.txt": "1,100,0\n5,20,30\n", "names.txt": "PVSystem.roof\n\n"})
    theirs = redirected(tmp_path / "master.dss").Text
    shutil.rmtree(tmp_path)
    program = Program(pickle.loads(pickle.dumps(feeder))._commands)
    kind = re.findall(r"(\w+)\.s ", element)[0]
    for name in asked.split():
        theirs.Command = question = f"? {kind}.s.{name}"
        assert program.run(question) == theirs.Result != ""


def test_a_curve_may_give_its_points_in_pairs(tmp_path):
    feeder = read(tmp_path, "New XYcurve.c npts=2 points=[0.5,3  1,4]")
    assert [ask(feeder, f"? XYcurve.c.{axis}array") for axis in "xy"] == ["[ 0.5 1]", "[ 3 4]"]


def test_gaps_in_data_files_are_announced(tmp_path):
    files = {"s.csv": "1.5\n\n2.5\n", "xy.csv": "sourcebus,0,0\nfar;1;2\n"}
    feeder = read(tmp_path, "New LoadShape.s npts=3 csvfile=s.csv\nBusCoords xy.csv", files)
    assert ask(feeder, "? LoadShape.s.mult") == "[ 1.5 0 2.5]"
    assert "rows of xy.csv" in feeder.notices[0] and "s.csv (line 2)" in feeder.notices[1]


def test_a_mapped_shape_is_read_too(tmp_path):
    feeder = read(tmp_path, "New LoadShape.s npts=2 MemoryMapping=yes mult=(dblfile=d.bin)", DATA)
    assert ask(feeder, "? LoadShape.s.mult") == "[ 1 2]"


def test_redirect_returns_to_its_folder_and_compile_does_not(tmp_path):
    files = {f"{folder}load.dss": f"New Load.in{folder[:1]} bus1=far kv=11" for folder in ("", "a/", "b/")}
    files |= {"a/go.dss": "Redirect load.dss", "b/go.dss": ""}
    feeder = read(tmp_path, "Redirect a/go.dss\nRedirect load.dss\nCompile (b/go.dss)\nRedirect load.dss", files)
    assert_same_flow(feeder, tmp_path / "master.dss")


@pytest.mark.parametrize(
    "lines",
    [
        r'Redirect ".\SUB folder\LOADS.dss"',
        "Redirect 'sub folder/loads'",
        'cd "sub folder"\nRedirect loads.dss',
        "Set DataPath=[sub folder\\]\nRedirect (..\\sub folder\\Loads.dss)",
    ],
)
def test_windows_paths(tmp_path, lines):
    feeder = read(tmp_path, lines, {"Sub Folder/Loads.DSS": "Load.town.kw=5"})
    assert ask(feeder, "? Load.town.kw") == "5" and feeder.notices == ()


def test_a_full_path_of_another_machine_is_found_by_its_end(tmp_path):
    feeder = read(tmp_path, r"Redirect C:\Users\me\model\data\loads.dss", {"data/loads.dss": "Load.town.kw=5"})
    assert ask(feeder, "? Load.town.kw") == "5"
    assert r"loads.dss for C:\Users" in feeder.notices[0]


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r"), ("utf-8", "\0\n")]
)
def test_encodings_and_line_ends(tmp_path, encoding, end):
    text = (CIRCUIT.replace("far", "Süd") + "\x1a").replace("\n", end)
    feeder = pc.read_network(write(tmp_path, {"MASTER.DSS": text.encode(encoding)}))
    assert (feeder.name, feeder.buses) == ("small", ("sourcebus", "süd"))


def test_a_model_is_known_by_its_content(tmp_path):
    assert pc.read_network(write(tmp_path, {"master.txt": CIRCUIT})).name == "small"


@pytest.mark.parametrize(
    ("line", "xy"), [("BusCoords xy.csv", (1, 2)), ("LatLongCoords xy.csv", (2, 1)), ("SetBusXY far y=4 x=3", (3, 4))]
)
def test_coordinates(tmp_path, line, xy):
    feeder = read(tmp_path, line, {"xy.csv": "bus,x,y\n// remark\nFAR, 1, 2\nelsewhere 5 6\n"})
    program = Program(feeder._commands)
    bus = program.circuit.Buses["far"]
    assert (bus.x, bus.y) == xy
    assert not program.circuit.Buses["sourcebus"].Coorddefined


def test_a_folder_of_tables_is_read_though_it_holds_an_opendss_file(tmp_path):
    branches = "from_bus,to_bus,r_ohm,x_ohm,p_kw,q_kvar\n1,2,0.5,0.3,100,60\n2,3,0.4,0.2,90,40\n"
    write(tmp_path, {"master.dss": CIRCUIT, "branches.csv": branches})
    net = pc.read_network(tmp_path, vn_kv=11)
    assert len(net.line) == 2 and net.load.p_mw.sum() == pytest.approx(0.19)


def test_a_folder_with_a_model_and_no_feeder_tables_gets_both_remedies(tmp_path):
    write(tmp_path, {"master.dss": CIRCUIT, "branches.csv": "from_bus,to_bus,r_ohm,x_ohm,p_kw,q_kvar\n1,2,1,1,9,4\n"})
    with pytest.raises(pc.InputError, match="(?s)Give its master file.*gives no voltage"):
        pc.read_network(tmp_path)
