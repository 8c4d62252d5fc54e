"""Profiles, utilities' exports and tables of load levels, as files."""

import datetime as dt
import functools
import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.errors import InputError, Notice
from pp_capacitor.question.load import read_load
from tests.saving import save_table


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # so that messages name the file briefly
    return functools.partial(save_table, Path())


def profile(path):
    return read_load(None, None, path)


def hourly(header, *rows):
    """Return a table whose rows start at midnight on 13 June."""
    return f"{header}\n" + "".join(f"2025-06-13 {hour:02}:00,{row}\n" for hour, row in enumerate(rows))


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    [message] = error.value.faults
    return message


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
        ("time,load\n2024-01-13 00:00,0.5\n2024-01-13 01:00,1\nMaximum,1\nExported in 2024\n", 1),
        ("% load\n0.5\n1\n", 4380),
        ("% Load\n50\n100\n", 4380),
        ("% Load in MW\n1\n2\n", 4380),
        ("% hour  MW\n1  2\n2  4\n", 4380),
        (hourly("time,load", 1, 2) + "All values in MW\n", 1),
        (hourly("time,kWh,Cost", "1,$0.30", "2,$0.60"), 1),
        ("Made at 2024-01-31 08:00\nDate,Hour,MW\n2024-01-13,1,7\n2024-01-13,2,14\n", 1),
        ("Date;Time;kW\n13.01.2024;00.30;7\n13.01.2024;01.00;14\n", 0.5),
        ("Date,pu\n2024011300,0.5\n2024011301,1\n", 1),
        ("Time;pu\n13.01.2024 00.30;0,5\n13.01.2024 01.00;1\n", 0.5),
        ("Time;pu\n13/01/2024 00h30;0,5\n13/01/2024 01h00;1\n", 0.5),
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
        ("load\nn/a\n1\n", "row 2|unit"),
        ("Load,Hours\n1,8760 h\n", "row 2, column 'Hours', is '8760 h'"),
        (hourly("time,Busbar (kV)", 0.4, 0.41), "no unit of load in the brackets"),
        ("Load,From,To\n0.5,00:00,06:00\n1,06:00,18:00\n0.7,18:00,24:00\n", "levels 0.5:2190,1:4380,0.7:2190$"),
        ("Time,kW\n22:00-06:00,50\n06:00-22:00,200\n", "levels 0.25:2920,1:5840$"),
        ("Load,Cumulative hours\n1,1000\n0.5,8760\n", "running total of time"),
        (hourly("time,kWh", *range(500, 524)), "never fall"),
        (hourly("time,kWh,Multiplier", "7,1", "9,1"), "several series of values: 'kWh', 'Multiplier'"),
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


@pytest.mark.parametrize(
    ("top", "tail", "unit"),
    [
        ("Timestamp,Feeder MW Avg", "", "MW"),
        ("Timestamp,KW_TOTAL", "", "kW"),
        ("Timestamp,load_mw", "", "MW"),
        ("Timestamp,TotalkWh", "", "kWh"),
        ("Timestamp,Current (kA)", "", "kA"),
        ("Timestamp,Phase A amps", "", "A"),
        ("Timestamp,Megawatts", "", "MW"),
        ("Timestamp,Q [MVAr]", "", "Mvar"),
        ("Timestamp,Feeder 7\n,MVA", "", "MVA"),
        ("Timestamp,Feeder 7\nCET,A", "", "A"),
        ("Feeder 7: all values in kVA\n\nTimestamp,Value", "", "kVA"),
        ("Feeder 7 MW\n\nTimestamp,Value", "", "MW"),
        ("200,4711,kWh,60\nTimestamp,Value", "", "kWh"),
        ("Account,12345\nUnit,Wh\n\nTimestamp,Value", "", "Wh"),
        ("Timestamp,Value,Unit", ",A", "A"),
        ("Timestamp,Value,Measured,Quality,Meter ID", ",MW,192,4711", "MW"),
    ],
)
def test_a_unit_counts_wherever_it_stands(save, top, tail, unit):
    load = profile(save(hourly(top, f"1.05{tail}", f"2.1{tail}")))
    assert load.scale.tolist() == [0.5, 1]
    assert load.notices()[0] == (
        f"table.csv is in {unit}. It is scaled so that its peak, 2.1 {unit}, is the network's own load."
    )


@pytest.mark.parametrize(
    ("top", "tail"),
    [("time,Feeder A", ""), ("time,Load W", ""), ("Peak 3.7 MW\ntime,load", ""), ("time,load,Flag", ",A")],
)
def test_a_name_or_a_flag_is_no_unit(save, top, tail):
    assert profile(save(hourly(top, f"0.4{tail}", f"0.8{tail}"))).scale.tolist() == [0.4, 0.8]


def test_the_energy_of_unequal_months_becomes_power(save):
    assert pc.read_profile(save("Month,MWh\n2025-01,31\n2025-02,28\n2025-03,15.5\n")).tolist() == [1, 1, 0.5]


def test_values_with_no_unit_are_settled_by_an_option(save):
    path = save(hourly("time,Feeder", 90, 180))
    assert refusal(pc.read_profile, path) == (
        "table.csv has values up to 180, too large for multipliers, and no unit of load. It starts:\n"
        "  time               Feeder\n  2025-06-13 00:00   90\n  2025-06-13 01:00   180\n"
        "Give the unit. With any power, energy or current, the peak becomes the network's own load:\n"
        "  profile=pc.read_profile('table.csv', unit='kW')\n  --profile table.csv --profile-unit kW\n"
        "If they are per cent of the network's own load:\n"
        "  profile=pc.read_profile('table.csv', unit='%')\n  --profile table.csv --profile-unit %"
    )
    assert pc.read_profile(path, unit="amps").tolist() == [0.5, 1]
    assert pc.read_profile(path, unit="%").tolist() == pytest.approx([0.9, 1.8])


def test_several_columns_are_listed_and_chosen(save):
    path = save(hourly("time,Feeder 7 MW,Feeder 8 MW,Status", "1,4,ok", "2,1,ok"))
    message = refusal(profile, path)
    assert message.startswith("table.csv has several series of values: 'Feeder 7 MW', 'Feeder 8 MW'. It starts:\n")
    assert message.endswith(
        "\n  profile=pc.read_profile('table.csv', column='Feeder 7 MW')"
        "\n  --profile table.csv --profile-column 'Feeder 7 MW'"
    )
    for column in ("Feeder 8 MW", "feeder_8_mw", 3, "3"):
        assert pc.read_profile(path, column=column).tolist() == [1, 0.25]
    assert "called 'Status', but has 'Feeder 7 MW', 'Feeder 8 MW'." in refusal(pc.read_profile, path, column="Status")


def test_zones_whose_rows_alternate_are_listed_and_chosen(save):
    rows = [("00", "WEST", 1, 10), ("00", "N.Y.C.", 2, 40), ("05", "WEST", 1, 20), ("05", "N.Y.C.", 2, 10)]
    lines = (f"06/13/2025 00:{minute}:00,EDT,{name},{ptid},{mw}\n" for minute, name, ptid, mw in rows)
    path = save("Time Stamp,Time Zone,Name,PTID,Load\n" + "".join(lines))
    assert "several series of values: 'WEST', 'N.Y.C.'." in refusal(profile, path)
    assert refusal(profile, path).endswith("--profile-column WEST --profile-unit kW")
    assert pc.read_profile(path, column="N.Y.C.", unit="MW").tolist() == [1, 0.25]


def test_an_open_order_of_day_and_month_is_settled_by_an_option(save):
    path = save("time,load\n01/02/2024 00:00,1\n01/02/2024 01:00,1\n")
    assert refusal(profile, path).endswith("day_first=False)\n  --profile table.csv --month-first")
    assert [pc.read_profile(path, day_first=first).index[0].month for first in (True, False)] == [2, 1]


@pytest.mark.parametrize("option", ["profile", "load_levels"])
@pytest.mark.parametrize(
    "content",
    [
        "scale,hours\n1,2190\n0.5,6570\n",
        "Load level,T\n1,2190\n0.5,6570\n",
        "1.0,2190\n0.5,6570\n",
        "Level,Demand ratio,Duration (h/yr)\n1,1,2190\n2,0.5,6570\n",
        "Name;Hours per year;Load (%)\nPeak;2190;100\nLight;6570;50\n",
        "Level,Load,% of year\n1,100%,25\n2,50%,75\n",
        "Load (kW),Share of the year\n3000,0.25\n1500,0.75\n",
        "Load,Fraction\n1,0.25\n0.5,0.75\n",
        "Level,1,2\nLoad,1,0.5\nDuration (h),2190,6570\n",
        "Load factor,Hours per day\n1,6\n0.5,18\n",
        "Load,Hours per month\n1,182.5\n0.5,547.5\n",
        "Load,Days,Hours/day\n1,219,10\n0.5,328.5,20\n",
        "% load hours\n1.0 2190\n0.5 6570\n",
        "% Time,Load\n25,1\n75,0.5\n",
    ],
)
def test_a_table_of_levels_keeps_its_hours(save, content, option):
    load = read_load(None, **{"profile": None, "load_levels": None, option: save(content)})
    assert (load.kind, load.scale.tolist(), load.hours.tolist()) == ("levels", [1, 0.5], [2190, 6570])


@pytest.mark.parametrize(("header", "length", "hours"), [("Hours per week", 168, 8760), ("Duration (min)", 90, 1.5)])
def test_the_length_of_a_level_has_a_unit(save, header, length, hours):
    assert read_load(None, save(f"Load,{header}\n0.5,{length}\n"), None).hours == pytest.approx([hours])


@pytest.mark.parametrize("form", ["%H%M", "%H.%M"])
def test_a_day_of_clock_times_needs_no_colons(save, form):
    times = pd.date_range("2024-01-01", periods=48, freq="30min")
    load = profile(save("Time,pu\n" + "".join(f"{time:{form}},1\n" for time in times)))
    assert load.is_one_day and load.index[3] == pd.Timedelta(minutes=90)


def test_a_historian_state_is_a_gap(save):
    assert profile(save(hourly("time,load", 0.5, "I/O Timeout", 1))).scale.tolist() == [0.5, 0.75, 1]


def test_level_numbers_are_no_multipliers(save):
    load = read_load(None, save("Level,Demand ratio\n1,1.0\n2,0.7\n3,0.4\n"), None)
    assert load.scale.tolist() == [1, 0.7, 0.4]
    assert load.notices() == ["table.csv gives no hours for its levels, so each lasts 2,920."]


@pytest.mark.parametrize(
    ("content", "start", "end"),
    [
        (
            "scale,hours\n1,1000\n0.5,7760\n",
            "is a table of load levels, each with its hours. Give it as:",
            "\n  load_levels='table.csv'\n  --load-levels table.csv",
        ),
        (
            "Load,Hours\n100,1000\n50,7760\n",
            "has levels up to 100, too large for multipliers, and no unit of load.",
            "\n  load_levels=[(1, 1000), (0.5, 7760)]\n  --load-levels 1:1000,0.5:7760",
        ),
        (
            "Town,Farms,Hours\n1,0.9,1000\n0.5,0.6,7760\n",
            "has several columns of load levels: 'Town', 'Farms'.",
            "For column 'Town':\n  load_levels=[(1, 1000), (0.5, 7760)]\n  --load-levels 1:1000,0.5:7760",
        ),
        ("Level,Hours\n1,1000\n2,7760\n", "has only the numbers of its levels in column 'Level'.", "multiplier."),
        (hourly("time,Load (GJ)", 1, 2), "has no unit of load in the brackets of 'Load (GJ)'.", "--profile-unit pu"),
        (hourly("time,Load (%)", 1, 900), "has values up to 900 %, which is too much for a load.", "-unit kW"),
        (hourly("time,Value,Unit", "1,kW", "2,MW"), "has several units in column 'Unit': MW, kW.", "in one unit."),
        (hourly("time,kW", 0, 0), "has no load at all: every value is 0 kW.", "Export it again."),
        ("time,note\n00:00,low\n", "has no column of numbers for the load.", "Add one, below a header."),
        (
            hourly("time,load", 1, *[""] * 5, 1),
            "has no values from 2025-06-13 01:00 to 2025-06-13 05:00 (5 steps). Only a gap of up to 4 steps is filled.",
            "export a stretch without them.",
        ),
        (
            hourly("time,load", 1, 1, 1) + "2025-06-14 00:00,1\n",
            "has no values from 2025-06-13 03:00 to 2025-06-13 23:00 (21 steps).",
            "without them.",
        ),
        (hourly("time,load", 1, 1) + "2025-06-13 01:00,2\n", "has different values for 2025-06-13 01:00.", "of each."),
        ("step,load\n1,1\n2,1\n3,1\n4.5,1\n", "has uneven steps, at step 4.5. Its usual step is 1.", "at one step."),
    ],
)
def test_each_refusal_is_one_plain_message(save, content, start, end):
    message = refusal(pc.read_profile, save(content))
    assert message.startswith(f"table.csv {start}") and message.endswith(end)


def test_a_profile_is_no_table_of_levels(save):
    message = refusal(read_load, None, save(hourly("time,load", 1, 1)), None)
    assert message.endswith("Give it as:\n  profile='table.csv'\n  --profile table.csv")


def test_rows_numbered_by_day_and_hour_keep_their_order(save):
    assert pc.read_profile(save("Day,Hour,Load\n1,1,0.1\n1,2,0.2\n2,1,0.3\n2,2,0.4\n")).tolist() == [0.1, 0.2, 0.3, 0.4]


def test_short_gaps_are_filled_and_counted(save):
    content = hourly("time,load", 0.1, "", "n/a", 0.4, 0.5, 9, 0.7, 0.8).replace("2025-06-13 05:00,9\n", "")
    with pytest.warns(pc.Notice, match="filled 3 missing steps in 2 gaps from the values on either side, at 2025"):
        assert pc.read_profile(save(content)).tolist() == pytest.approx(np.arange(1, 9) / 10)


@pytest.mark.parametrize(("day", "n_hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_market_numbers_the_hours_of_a_clock_change_straight_through(save, day, n_hours):
    days = [(pd.Timestamp(day) - pd.Timedelta(days=1), 24), (pd.Timestamp(day), n_hours)]
    rows = [f"{date:%Y-%m-%d},{hour + 1}" for date, n in days for hour in range(n)]
    load = profile(save("Date,HE,pu\n" + "".join(f"{row},{i / 100}\n" for i, row in enumerate(rows))))
    assert load.scale.tolist() == [i / 100 for i in range(len(rows))] and (load.hours == 1).all()


def time_columns(rng, times):
    """Write times in one of the ways that exports do. Return the headers, and the cells of each row."""
    step = times[1] - times[0]
    local, date = times.tz_localize(None), rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y"])
    full = f"{date} %H:%M"
    ends_at_24 = lambda t: f"{t + step:%H:%M}".replace("00:00", "24:00")  # noqa: E731
    ways = [
        (["SETTLEMENT"], lambda t, zoned: [f"{t:{full}}"]),
        (["Read at"], lambda t, zoned: [f"{t + pd.Timedelta(seconds=rng.randint(-4, 4)):{full}:%S}"]),
        (["MTU"], lambda t, zoned: [f"{t:{full}} - {t + step:{full}} (CET/CEST)"]),
        (["Until", "From"], lambda t, zoned: [f"{t + step:{full}}", f"{t:{full}}"]),
        (["Day", "Span"], lambda t, zoned: [f"{t:{date}}", f"{t:%H:%M}-{ends_at_24(t)}"]),
        (["DATE", "START", "END"], lambda t, zoned: [f"{t:{date}}", f"{t:%I:%M %p}", f"{t + step:%I:%M %p}"]),
        (["Date", "Hour ending"], lambda t, zoned: [f"{t:{date}}", ends_at_24(t)]),
        (["Year", "Month", "Day", "Hour", "Minute"], lambda t, zoned: [t.year, t.month, t.day, t.hour, t.minute]),
        (["When"], lambda t, zoned: [f"{zoned:{full} %Z}"]),
        (["When"], lambda t, zoned: [f"{t:{full}} Europe/Berlin"]),
        (["When", "Zone"], lambda t, zoned: [f"{t:{full}}", f"{zoned:%Z}"]),
        (["interval_start"], lambda t, zoned: [zoned.isoformat()]),
    ]
    headers, cells = rng.choice(ways)
    return headers, [cells(t, zoned) for t, zoned in zip(local, times)]


@pytest.mark.parametrize("seed", range(24))
def test_one_profile_reads_the_same_in_any_layout(save, seed):
    rng = random.Random(seed)
    a_day, start = rng.choice([24, 24, 48, 96]), rng.choice(["2024-06-14", "2024-03-30", "2024-10-26"])
    times = pd.date_range(start, periods=2 * a_day, freq=f"{1440 // a_day}min", tz="Europe/Berlin")
    values = [rng.randint(1000, 9000) / 100 for _ in times]
    missing = rng.randrange(a_day // 2, a_day - 3)
    values[missing] = round((values[missing - 1] + values[missing + 1]) / 2, 4)
    separator, mark = rng.choice([(",", "."), (";", ","), ("\t", ".")])
    texts = [f"{value:.4f}".replace(".", mark) for value in values]
    texts[missing] = rng.choice([texts[missing], "", "NaN"])
    unit = rng.choice(["W", "kW", "MW", "kvar", "MVA", "kWh", "A", "kA"])
    if start == "2024-06-14" and rng.random() < 0.4:
        names = rng.choice([[f"h{i + 1}" for i in range(a_day)], range(1, a_day + 1), times[:a_day].strftime("%H:%M")])
        top = [[f"Load in {unit}"], ["Date", *names]]
        rows = [[f"{times[first]:%Y-%m-%d}", *texts[first : first + a_day]] for first in (0, a_day)]
    else:
        headers, cells = time_columns(rng, times)
        rows = [[*own, text, "Good"] for own, text in zip(cells, texts)]
        top = rng.choice(
            [
                [[*headers, f"Feeder 7 ({unit})", "Quality"]],
                [[*headers, "Feeder 7", "Quality"], [*[""] * len(headers), unit]],
                [[f"Values in {unit}"], [*headers, "Value", "Quality"]],
                [[*headers, "Value", "Quality", "Unit"]],
            ]
        )
        if "Unit" in top[0]:
            rows = [[*row, unit] for row in rows]
        if not texts[missing] and rng.random() < 0.5:
            del rows[missing]
    if rng.random() < 0.4:
        rows.reverse()
    elif start != "2024-10-26" and rng.random() < 0.5:  # only their order tells the rows of a repeated hour apart
        rng.shuffle(rows)
    path = save("\n".join(separator.join(map(str, row)) for row in top + rows))
    for load in (profile(path), profile(pc.read_profile(path))):
        assert load.scale == pytest.approx(np.array(values) / max(values))
        assert load.hours.tolist() == [24 / a_day] * len(times)


def test_an_error_code_does_not_become_the_peak_without_a_word(save):
    with pytest.warns(Notice) as notices:
        pc.read_profile(save(hourly("Time,Load (kW)", *range(100, 123), 9999)))
    assert "that peak is over 3 times any other value. If it is a meter's error code" in str(notices[1].message)
