"""Which table is which, what its columns hold, and the one message where that is unclear."""

import ast
import re
import shlex

import pytest
import xlwt

import pp_capacitor as pc
from pp_capacitor.errors import InputError, Notice
from pp_capacitor.files.feeder import candidates
from pp_capacitor.files.feeder.column_options import from_flags
from pp_capacitor.tables import delimited, sheets

BARE_LINES = "1 1 2 0.5 0.25\n2 2 3 0.75 0.125\n3 2 4 1.5 0.375\n"
BARE_LOADS = "2 100 60\n3 90 40\n4 120 80\n"
BARE = "1 1 2 0.5 0.25 100 60\n2 2 3 0.75 0.125 90 40\n3 2 4 1.5 0.375 120 80\n"
LINES = "no from to r_ohm x_ohm\n" + BARE_LINES
LOADS = "bus p_kw q_kvar\n" + BARE_LOADS
HEADER = "no from to r_ohm x_ohm p_kw q_kvar\n"
NAMES = ["line", "from_bus", "to_bus", "r_ohm", "x_ohm", "p_kw", "q_kvar"]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def from_files(files, path=None, **options):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return pc.read_network(path or next(iter(files)), **{"vn_kv": 10} | options)

    return from_files


def assert_is_the_feeder(net):
    closed = net.line[net.line.in_service]
    assert closed[["from_bus", "to_bus"]].to_numpy().tolist() == [[1, 2], [2, 3], [2, 4]]
    assert (closed.r_ohm_per_km * closed.length_km).tolist() == pytest.approx([0.5, 0.75, 1.5])
    assert (closed.x_ohm_per_km * closed.length_km).tolist() == pytest.approx([0.25, 0.125, 0.375])
    assert net.load[["bus", "p_mw", "q_mvar"]].to_numpy().ravel() == pytest.approx(
        [2, 0.1, 0.06, 3, 0.09, 0.04, 4, 0.12, 0.08]
    )
    assert net.ext_grid.bus.tolist() == [1]


def message_of(read, files, **options):
    with pytest.raises(InputError) as error:
        read(files, **options)
    return str(error.value)


def test_the_message_for_a_table_with_no_header(read):
    assert message_of(read, {"a.txt": BARE}, vn_kv=None) == (
        "a.txt has no header.\n"
        "a.txt starts:\n"
        "  1   1   2   0.5    0.25    100   60\n"
        "  2   2   3   0.75   0.125   90    40\n"
        "  3   2   4   1.5    0.375   120   80\n"
        "Check that these are the columns and their units, and add this to the call or to the command:\n"
        '  columns=["line", "from_bus", "to_bus", "r_ohm", "x_ohm", "p_kw", "q_kvar"]\n'
        "  --columns line,from_bus,to_bus,r_ohm,x_ohm,p_kw,q_kvar\n"
        "Other units are written as in p_mw, r_ohm_per_km or r_pu (with base_mva). None (-) skips a column.\n"
        "Give the nominal voltage in kV too, as in vn_kv=11 (--vn-kv 11)."
    )


@pytest.mark.parametrize(
    ("files", "options", "reason"),
    [
        ({"a.m": BARE_LINES, "b.m": BARE_LOADS}, {"buses": "b.m"}, "a.m has no header"),
        ({"a.txt": LINES, "b.dat": BARE_LOADS}, {"buses": "b.dat"}, "b.dat has no header"),
        ({"my loads.dat": BARE_LOADS, "b.dat": BARE_LINES}, {"path": "."}, "No table is known as the branches"),
        (
            {"a.m": f"V = [1 1; 1 1];\nd.B = [{BARE_LOADS}];\nL = [{BARE_LINES}];"},
            {},
            "No table is known as the branches",
        ),
        (
            {"a.m": f"L = [{BARE}];\nif big\nL = [1 1 2 3 4 5 6; 2 2 3 4 5 6 7];\nend"},
            {},
            "No table is known as the branches",
        ),
        ({"a.txt": "Nr von nach Wirk Blind P(kW) Q(kvar)\n" + BARE}, {}, "a.txt has no column from_bus, to_bus"),
        ({"a.txt": "no from to R X P Q\n" + BARE}, {}, "a.txt, column 'R', gives no unit"),
        (
            {"a.txt": HEADER.replace("p_kw", "P(hp)") + BARE},
            {},
            "a.txt, column 'P(hp)', gives a unit that is not read",
        ),
        ({"a.txt": "no from to r_ohm r_ohm p_kw q_kvar\n" + BARE}, {}, "a.txt has no column x_ohm"),
        ({"a.txt": "no from to some r_ohm x_ohm p_kw q_kvar\n" + BARE}, {}, "a.txt has no header"),
        ({"a.txt": BARE}, {"columns": NAMES[1:]}, "a.txt has 7 columns, and columns names 6"),
        ({"a.txt": HEADER + BARE}, {"columns": NAMES[1:]}, "a.txt has 7 columns, and columns names 6"),
        (
            {"a.txt": HEADER + BARE},
            {"columns": {"Von": "from_bus"}},
            "a.txt has no header 'Von', which columns renames",
        ),
        (
            {"a.txt": HEADER + BARE, "b.txt": HEADER + BARE},
            {"path": "."},
            "There are several branch tables: a.txt, b.txt",
        ),
    ],
)
def test_the_option_in_the_message_settles_it(read, files, options, reason):
    lines = message_of(read, files, **options).splitlines()
    assert lines[0] == f"{reason}."
    python, flags = lines[-3:-1]
    pasted = {word.arg: ast.literal_eval(word.value) for word in ast.parse(f"f({python})").body[0].value.keywords}
    assert_is_the_feeder(read(files, **options | pasted))

    words = shlex.split(flags)
    for option, value in pasted.items():
        flag = "--" + option.replace("_", "-")
        assert from_flags(flag, [given for name, given in zip(words[::2], words[1::2]) if name == flag]) == value


@pytest.mark.parametrize(
    ("files", "options", "text"),
    [
        (
            {"a.txt": "from to r_ohm x_ohm Bus p_kw q_kvar\n1 2 1 1 3 5 2\n2 3 1 1 2 9 4"},
            {},
            "column 'Bus', has other buses",
        ),
        ({"a.txt": LINES + LOADS}, {}, "a.txt has a second header in row 5. Give each table a file or a sheet"),
        ({"a.csv": "from,to,r_ohm,x_ohm,p_kw,q_kvar,Tie\n1,2,1,1,5,2,\n1,2,1,1,,,NO"}, {}, "no, or normally open."),
        (
            {"a.txt": "from to r_ohm x_ohm kV\n1 2 1 1 11", "b.txt": "bus p_kw q_kvar kV\n2 1 1 33"},
            {"path": ".", "vn_kv": None},
            "different voltages: 11, 33 kV.",
        ),
        ({"a.txt": "from to R/km X/km l_km P Q\n1 2 1 1 2 5 2"}, {}, "to_bus,r_ohm_per_km,x_ohm_per_km,length_km,p_kw"),
        ({"a.txt": "1 2 0.1 0.2 0.06 0.03\n2 3 0.1 0.2 0.04 0.02"}, {"base_mva": 1}, "to_bus,r_pu,x_pu,p_pu,q_pu"),
        ({"a.txt": HEADER.replace("p_kw", "P(kW/phase)") + BARE}, {}, "A load is that of all three phases together"),
        ({"a.txt": LINES}, {}, "Give the table of loads too, as buses= (--buses)."),
        ({"a.csv": "a,b\n1,2"}, {}, "A feeder needs the columns from_bus, to_bus, r_ohm and x_ohm, and loads"),
        (
            {"a.txt": HEADER.replace("_ohm", "_pu") + BARE},
            {},
            "a.txt has column 'r_pu', 'x_pu' in per unit, and no base.",
        ),
        ({"a.txt": HEADER + BARE}, {"base_mva": 100}, "a.txt has no column in per unit."),
        ({"a.txt": HEADER + BARE}, {"base_mva": 0}, "base_mva is 0. Give the base power in MVA, above 0."),
        ({"a.txt": BARE}, {"columns": ["from", "to", "r"]}, "columns has 'r', which is no column with a known unit."),
        ({"a.txt": BARE}, {"columns": "from,to"}, "columns is 'from,to'. Give a list with a name or None"),
        (
            {"a.txt": HEADER + BARE},
            {"bus_columns": ["bus"]},
            "There is no table of buses or loads that bus_columns fits.",
        ),
        ({"a.m": f"L = [{BARE}];"}, {"columns": {"LD": NAMES}}, "Unknown table 'LD'. Choose from: L."),
        ({"a.m": "x = load('lines.m');\ndisp(x)"}, {}, "a.m holds no table, no matrix of numbers"),
        ({"a.m": "mpc.baseMVA = 1;"}, {"base_mva": 1}, "a.m is a whole network. Leave out base_mva (--base-mva)"),
        ({"a.txt": LINES, "b.txt": LOADS + "5 1 1"}, {"path": "."}, "2 unconnected parts, with the buses 2, 5."),
        (
            {"a.txt": LINES + "Ties\n4 3 44 1 1", "b.txt": LOADS},
            {"path": "."},
            "is '44'. The bus table has no such bus",
        ),
        (
            {"a.txt": LINES, "generators.txt": LOADS},
            {"path": "."},
            "has generators.txt. Only buses, lines and loads are read",
        ),
        ({"a.txt": LINES, "PV plants.txt": LOADS}, {"path": "."}, "No table is known as the loads."),
        (
            {"a.txt": LINES + "4 9 5 1 1", "b.txt": LOADS, "c.txt": "bus type\n1 slack"},
            {"path": "."},
            "doesn't connect bus 9, 5",
        ),
    ],
)
def test_other_messages(read, files, options, text):
    assert text in message_of(read, files, **options)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BARE.replace("\n", ";\n"),
        HEADER + BARE.replace("\n", " % to the mill\n", 1) + "% 4 4 5 1 1 10 10\n",
        "# From To R(ohm) X(ohm) P(kW) Q(kvar)\n" + BARE,
        HEADER + BARE.replace("\n", "\n" + HEADER, 1),  # a repeat of the header must not hide the rows above it
        HEADER + BARE + "Tie switches (normally open):\ntie from to r_ohm x_ohm\n1 3 4 2 2\n",
        HEADER + BARE.replace("\n", "\n% ties (33-37)\n4 3 4 2 2\n% the laterals\n", 1),
        HEADER + BARE.replace(" ", "\t", 9),
        HEADER + "---- " * 7 + "\n" + BARE + "=" * 30,
        HEADER + BARE.replace("\n", "\n" + HEADER.upper(), 1),
        HEADER + BARE.replace("\n", "\n% line fbus tbus R(ohm) X(ohm) P(kW) Q(kvar)\n", 1),
        "from  to  R (ohm)  X (ohm)  P (kW)  Q (kvar)  Status\n"
        "1     2   0.5      0.25     100     60        1\n"
        "3     4   2        2                          0\n"
        "2     3   0.75     0.125    90      40        1\n"
        "2     4   1.5      0.375    120     80        1\n",
        # Two tabs in a row hold an empty cell here.
        "\tfrom\tto\tname\tr_ohm\tx_ohm\tp_kw\tq_kvar\n"
        + re.sub(r"(?m)^(\S+ \S+ \S+)", r"\1 ", BARE).replace(" ", "\t"),
    ],
)
def test_text_that_can_mean_one_thing(read, text):
    assert_is_the_feeder(read({"a.txt": text}))


def test_new_names_for_some_headers(read):
    text = "Netz Nord\nNr;von;nach;Wirk;x_ohm;Last;Q (kvar);Status\n" + BARE.replace(" ", ";").replace("\n", ";?\n")
    names = {"von": "from_bus", "NACH": "to_bus", "Wirk": "r_ohm", "Last": "p_kw", "Status": None}
    assert_is_the_feeder(read({"a.csv": text}, columns=names))


def test_a_load_table_may_number_its_rows(read):
    loads = "No Load Bus P(kW) Q(kvar)\n1 A 2 100 60\n2 B 3 90 40\n3 C 4 120 80\n"
    assert_is_the_feeder(read({"a.txt": LINES, "b.txt": loads}, buses="b.txt"))


def test_a_script_is_read_as_written_and_never_run(read):
    script = (
        f"function go\nsystem('touch ran');\n%{{\nL = [9 9; 9 9];\n%}}\n% no, from, to, R(ohm), X(ohm)\nL = [{BARE_LINES}];\n"
        "B = [2 3 4; 100 180/2 ...\n 120; 60 40 80]';\nL(:, 4) = L(:, 4) / Zbase;\n"
    )
    with pytest.warns(Notice, match="matrix L is read as it is written. Line 13 changes it"):
        assert_is_the_feeder(read({"a.m": script}, columns={"B": ["bus", "p_kw", "q_kvar"]}))


def test_a_comment_in_one_matrix_says_nothing_about_the_next(read):
    script = f"old = [1 2\n% tie lines\n3 4];\nL = [{BARE}];"
    assert_is_the_feeder(read({"a.m": script}, columns={"L": NAMES}))


def test_words_that_group_in_two_ways_are_not_guessed(read):
    text = "To Bus P (kW) r_ohm x_ohm q_kvar Sending end\n2 9 1 1 4 1\n"  # or "To Bus P (kW)" ... "Sending", "end"
    assert message_of(read, {"a.txt": text}).startswith("a.txt has no header.")


def test_a_load_that_an_open_branch_cuts_off_gets_a_notice(read):
    with pytest.warns(Notice, match="a.txt: no closed branch supplies the load at bus 5."):
        read({"a.txt": HEADER + BARE + "% tie lines\n4 4 5 1 1 9 3\n"})


def test_loops_get_a_notice_where_the_source_is_marked_too(read):
    with pytest.warns(Notice, match="has 1 closed loop"):
        read(with_types("1 3 3 3") | {"a.txt": LINES + "4 3 4 2 2\n"}, buses="b.txt")


def with_types(types):
    rows = zip(["1 0 0", *BARE_LOADS.splitlines()], types.split())
    return {"a.txt": LINES, "b.txt": "bus p_kw q_kvar type\n" + "".join(f"{row} {code}\n" for row, code in rows)}


@pytest.mark.parametrize(
    "types", ["1 3 3 3", "3 1 1 1", "1 0 0 0", "0 1 1 1", "1 2 2 2", "3 3 3 3", "1 1 1 1", "slack 3 3 3"]
)
def test_type_codes_are_told_apart(read, types):
    assert_is_the_feeder(read(with_types(types), buses="b.txt"))


@pytest.mark.parametrize("types", ["1 3 2 3", "3 3 1 1", "1 1 2 1", "0 0 1 0", "slack 3 1 1"])
def test_unclear_type_codes_are_refused(read, types):
    message = message_of(read, with_types(types), buses="b.txt")
    assert "the slack is 3 in MATPOWER, where 1 is a load, and 1 in other programs, where 3 may be a load" in message
    assert "bus_columns={'type': None} (--bus-columns type=-)" in message
    assert_is_the_feeder(read(with_types(types), buses="b.txt", bus_columns=from_flags("--bus-columns", ["type=-"])))


def test_an_error_in_an_old_workbook_is_not_silently_no_load(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("feeder")
    for j, header in enumerate(["from", "to", "r_ohm", "x_ohm", "p_kw", "q_kvar"]):
        sheet.write(0, j, header)
        sheet.write(1, j, j + 1 if j < 4 else xlwt.Formula("1/0"))
    book.save(tmp_path / "a.xls")
    with pytest.warns(Notice, match="row 2, is read as having no load"):
        read({}, path="a.xls")


def test_an_old_workbook_does_not_hide_a_per_cent_format(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("feeder")
    for j, (header, value) in enumerate({"from": 1, "to": 2, "r_ohm": 1, "x_ohm": 1, "p_kw": 9, "PF (%)": 0.9}.items()):
        sheet.write(0, j, header)
        sheet.write(1, j, value, xlwt.easyxf(num_format_str="0%" if "%" in header else "General"))
    book.save(tmp_path / "a.xls")
    assert "column 'PF (%)', may be formatted as per cent" in message_of(read, {}, path="a.xls")


def test_a_long_table_is_refused_before_it_is_parsed(read, monkeypatch):
    monkeypatch.setattr(candidates, "MAX_BUSES", 3)
    monkeypatch.setattr(sheets, delimited.split_text.__name__, None)
    assert message_of(read, {"a.txt": HEADER + "\n" + BARE}) == "a.txt has 4 rows, and the limit is 3. Split it up."
