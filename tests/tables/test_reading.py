import datetime as dt
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pp_capacitor.errors import InputError
from pp_capacitor.question.catalogue import catalogue_table
from pp_capacitor.question.costs import Costs
from pp_capacitor.question.load import read_load


@pytest.fixture
def save(tmp_path):
    def write(content, encoding="utf-8"):
        if isinstance(content, str):
            (path := tmp_path / "table.csv").write_bytes(content.encode(encoding))
            return path
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(path := tmp_path / "table.xlsx")
        return path

    return write


def catalogue(path):
    return catalogue_table(path, Costs())[["q_kvar", "cost_per_year"]].to_numpy()


def profile(path):
    return read_load(None, None, path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "q_kvar,cost_per_year\n150,75.5\n1200,1204\n",
        "sep=;\r\nSize (kVAr);Cost (€/year)\r\n150;75,5\r\n1.200;1\xa0204\r\n",
        'Price list, 2024\n\n,Q [kvar] ,ANNUAL COST\n,150,$75.50\n,,\n,"1,200","$1,204.00"\nTotal,1350,1279.5\n',
        "Size\tCost\nMvar\t$/year\n0.15\t75.5\n1.2\t1204\n",
        "Size (kvar)  Cost ($/yr)\n150  75.5\n1200  1204\n",
        [["Banks"], [], ["kvar", "Cost per year"], [150, "75,5"], [1200, 1204]],
    ],
)
def test_a_catalogue_reads_the_same_however_it_was_saved(save, content, encoding):
    assert catalogue(save(content, encoding)).tolist() == [[150, 75.5], [1200, 1204]]


def test_costs_per_kvar_and_purchase_prices(save):
    assert catalogue(save("Qc (kvar),Kc ($/kvar/year)\n150,0.5\n")).tolist() == [[150, 75]]
    assert catalogue(save("kvar,Purchase price\n150,1000\n"))[0, 1] == pytest.approx(1000 * Costs().annuity_factor)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("size,price\n150,1\n", "column 'size', gives no unit"),
        ("kvar,cost\n150,1\n", "once or every year"),
        ("kvar;price\n1,200;10\n", "row 2, column 'kvar', is '1,200'.*thousands"),
        ("kvar,price\n150,7,5\n300,9\n", "row 2, has more cells"),
        ("kvar,price\nabc,1\n300,\n", "(?s)2 faults.*row 2, column 'kvar'.*row 3, column 'price', is empty"),
        ([["kvar", "price"], [150, "=A2*2"]], "row 2, column 'price', is the formula =A2"),
        ("\n", "is empty"),
    ],
)
def test_doubts_in_a_catalogue_are_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        catalogue(save(content))


@pytest.mark.parametrize("seed", range(10))
def test_numbers_survive_any_locale(save, seed):
    rng = random.Random(seed)
    values = [[rng.randint(1, 10 ** rng.randint(1, 9)) / 100 for _ in range(2)] for _ in range(50)]
    decimal = rng.choice(".,")
    marks = str.maketrans({".": decimal, ",": rng.choice([*"'\xa0 ", "", *set(".,") - {decimal}])})
    separator = rng.choice(";\t|,")
    rows = [["kvar", "cost/year"], *([f'"{value:,.2f}"'.translate(marks) for value in row] for row in values)]
    assert catalogue(save("\n".join(map(separator.join, rows)))).tolist() == values


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%d/%m/%y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%Y %H:%M", "%Y%m%d%H%M"],
)
def test_times_survive_any_spelling(save, form):
    rng = random.Random(form)
    for _ in range(5):
        times = pd.date_range(dt.date(2024, rng.randint(1, 12), rng.randint(1, 28)), periods=100, freq="30min")
        assert profile(save("time;load\n" + "".join(f"{time:{form}};0,5\n" for time in times))).index.equals(times)


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("form", ["%d.%m.%Y %H:%M", "%Y-%m-%d %H:%M%z"])
def test_clock_changes(save, day, form):
    times = pd.date_range(day, periods=72, freq="h", tz="Europe/Berlin")
    load = profile(save("time,load\n" + "".join(f"{time:{form}},1\n" for time in times)))
    assert load.hours.tolist() == [1] * 72
    assert load.index.equals(times.tz_convert("UTC") if "%z" in form else times.tz_localize(None))


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        ("0.5\n1\n", 4380),
        ("Faktor\n0,5\n1\n", 4380),
        ("hour,Load (%)\n1,50\n2,100\n", 4380),
        ("time,Feeder A\n23:00,50%\n24:00,100 %\n", 1),
        ("Date,Time,Load\n13/01/2024,23:45,0.5\n14/01/2024,00:00,1\n", 0.25),
        ("2024-01-01 00:00,0.5\n2024-01-01 02:00,1\n", 2),
        ("time,load\n45292,0.5\n45292.041667,1\n", 1),
        ([["Date", "Time", "pu"], [dt.date(2024, 1, 2), dt.time(1), 0.5], [dt.date(2024, 1, 2), dt.time(2), 1]], 1),
    ],
)
def test_profile_layouts(save, content, hours):
    load = profile(save(content))
    assert (load.scale.tolist(), load.hours.tolist()) == ([0.5, 1], [hours] * 2)


def test_cells_shown_in_per_cent_are_not_divided_again(save):
    book = openpyxl.load_workbook(path := save([["Load (%)"], [0.5]]))
    book.active["A2"].number_format = "0%"
    book.save(path)
    assert profile(path).scale.tolist() == [0.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,load\n01/02/2024 00:00,1\n01/02/2024 01:00,1\n", "row 2, column 'time'.*day or the month"),
        ("time,load\n2024-02-30 00:00,1\n", "row 2, column 'time'"),
        ("time,load\n00:00,\n01:00,1\n", "row 2, column 'load', is empty"),
        ("load\nn/a\n1\n", "row 2|unit"),
        ("time,Load (kW)\n00:00,1\n", "unit 'kw'"),
        ("scale,hours\n1,1000\n0.5,7760\n", "durations"),
        ("time,a,b\n00:00,1,1\n", "no column multiplier"),
    ],
)
def test_doubts_in_a_profile_are_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        profile(save(content))


def test_damaged_files_are_read_or_refused(tmp_path):
    rng, path = random.Random(0), tmp_path / "damaged.csv"
    for _ in range(300):
        content = bytearray(b"date,time,load\n2024-01-13,00:00,0.5\n2024-01-13,01:00,1\n2024-01-13,02:00,0.75\n")
        for _ in range(rng.randint(1, 5)):
            start = rng.randrange(len(content))
            content[start : start + rng.randint(0, 6)] = [rng.choice(b'09,;.:"\n\t -%e\xe4\0')]
        path.write_bytes(content)
        try:
            assert np.isfinite(profile(path).scale).all()
        except InputError:
            continue


@pytest.mark.parametrize("header", ["", "Substation north\n", "load\n"])
@pytest.mark.parametrize("first", ["NaN", "n/a", "-", "0.5x"])
def test_a_bad_first_value_is_not_taken_for_the_header(save, header, first):
    with pytest.raises(InputError, match=f"row {1 + bool(header)}"):
        profile(save(f"{header}{first}\n0.5\n0.6\n"))
