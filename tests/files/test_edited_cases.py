"""MATPOWER cases as people edit them. The expected matrices are worked out by hand or with NumPy."""

import random

import numpy as np
import pytest

from pp_capacitor.errors import InputError
from pp_capacitor.files.case_text import parse_case

CASE = """mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 800 600 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 10 1 9 0 1 2 3 4 5 6 7 8 9 10 11];
mpc.branch = [1 2 4 8 0 0 0 0 0 0 1 -360 360; 1 2 2 6 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 3 1 20 7];
"""
ADVICE = (
    "The case may depend on it, and nothing in a file is run. Write the same in numbers and plain arithmetic, or load "
    "the case in MATPOWER and write it out with savecase."
)


def parse(text):
    return parse_case(text.encode(), "x.m")


@pytest.mark.parametrize(
    "edit",
    [
        "mpc.branch(:, 3:4) = mpc.branch(:, 3:4) / 40;",
        "kV = mpc.bus(1, 10); Zb = kV^2 / mpc.baseMVA; mpc.branch(:, BR_R:BR_X) = 1 ./ Zb .* mpc.branch(:, [3, 4]);",
        "base.kv = 20; mpc.branch(1:end, [3 4]) = mpc.branch(:, [3:4]) / base.kv^2 * mpc.baseMVA;",
        "[~, ~, r, x] = idx_brch; mpc.branch(:, [x r]) = mpc.branch(:, [x r]) / 400 * 10;",
        "z = mpc.bus(mpc.branch(:, 1), BASE_KV).^2 / 10; mpc.branch(:, 3:4) = mpc.branch(:, 3:4) ./ z;",
        "[n, ~] = size(mpc.branch);\nfor k = 1:n\n mpc.branch(k, 3:4) = mpc.branch(k, 3:4) / 40;\nend",
        "in_ohm = 1; if in_ohm, mpc.branch(:, 3:4) = mpc.branch(:, 3:4) / 40; end",
        "z = [10 40]; mpc.branch = [1 2 4/z(2) 8 / z(end) zeros(1, 6) 1 -360 360; 1 2 .05 .15 mpc.branch(2, 5:end)];",
        "a = [1 2]'; mpc.branch(:, 3:4) = mpc.branch(:, 3:4) / 40; b = a'; % it's between two apostrophes",
        "old = mpc.branch; mpc.branch(:, 3:4) = 0; mpc.branch(:, 3:4) = old(:, 3:4) / 40;",
        "mpc.branch(:, 3) = [0.1 0.05]; mpc.branch(1, 4) = 0.2; mpc.branch(end, 4) = 0.15;\nreturn\nmpc.branch = 0;",
    ],
)
def test_any_way_to_convert_ohms_gives_the_same_branches(edit):
    expected = [[1, 2, r, x, 0, 0, 0, 0, 0, 0, 1, -360, 360] for r, x in [(0.1, 0.2), (0.05, 0.15)]]
    assert parse(CASE + edit)["branch"] == pytest.approx(np.array(expected))


def test_a_power_factor_and_rows_added_or_deleted():
    case = parse(
        CASE + "define_constants; mpc.bus(:, QD) = mpc.bus(:, PD) * tan(acos(0.6)) / 1e3; mpc.branch(1, :) = [];"
        "mpc.gen(end + 1, [GEN_BUS PG]) = [2 0.5]; mpc.gen = [mpc.gen; 2 * mpc.gen(1, :)]; mpc.bus(2, BUS_TYPE) = PV;"
    )
    assert case["bus"][1, :4] == pytest.approx([2, 2, 800, 0.8 * 4 / 3])
    assert case["branch"][:, 2].tolist() == [2]
    assert case["gen"][:, :4].tolist() == [[1, 0, 0, 9], [2, 0.5, 0, 0], [2, 0, 0, 18]]


def test_index_functions_name_columns_in_matpowers_order():
    """The 15th output of idx_gen is PC1, column 11, and the 18th of idx_brch is ANGMIN, column 12."""
    names = f"[{'~, ' * 14}a] = idx_gen; [{'~ ' * 17}b] = idx_brch(); [~, ~, ~, ~, ~, ~, c] = idx_cost;"
    assert parse(CASE + names + "mpc.found = [a b c];")["found"].tolist() == [[11, 12, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "clc; clear all; close all; format long g\n" + CASE + "disp('a = 1'); fprintf('%d\\n', 3); mpc.bus, runpf(mpc)",
        "function mpc = x()\nmpc = struct();\n" + CASE + "end\nfunction y = f(x)\nmpc.bus = 0;\nend",
        "function [grid, extra] = x(scale)\n" + CASE.replace("mpc", "grid") + "mpc.bus = 0;",
        "function [baseMVA, bus, gen, branch, areas, gencost] = x\n" + CASE.replace("mpc.", ""),
        CASE.replace("mpc", "feeder"),
        CASE + "watched = [3 4; 5]; t = datestr(now); c = {1, 'a'}; c{3} = t; s(2).x = 1; [m, i] = max(mpc.bus);",
        CASE + "mpc.author = getenv('USER'); mpc.xy = rand(2); mpc.info.tags = {1, 2}; tmp = 3; clear tmp",
        CASE + "k = rand; k = 1; mpc.bus = k * mpc.bus; big = 1:1e12;",
    ],
)
def test_what_the_case_does_not_use_changes_nothing(text):
    case, plain = parse(text), parse(CASE)
    assert all(np.array_equal(case[name], plain[name]) for name in plain)


@pytest.mark.parametrize(
    "statement, later, reason",
    [
        (
            "k = rand(1)",
            "j = 2 * k; mpc.bus(:, 3) = j",
            "rand is neither set above this line nor part of plain arithmetic",
        ),
        ("k = input('?')", "mpc.gen = [1 k]", "input is neither set above this line nor part of plain arithmetic"),
        ("mpc = ext2int(mpc)", "", "ext2int is neither set above this line nor part of plain arithmetic"),
        ("mpc.baseMVA = VMAX", "", "VMAX is neither set above this line nor part of plain arithmetic"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 0", "", "it divides by zero or has no real value"),
        ("mpc.bus(:, 3) = 1 / mpc.bus(:, 1)", "", "/ is matrix algebra here, where ./ would work cell by cell"),
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3)", "", "the two sides of = differ in size"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) + [1 2]", "", "the two sides of + differ in size"),
        ("mpc.bus(:, 3) = mpc.bus(:, 14)", "", "it reads outside a matrix of 2 by 13 values"),
        ("mpc.bus(0, 3) = 1", "", "a row, a column or a size is not a whole number from 1 to 20,000,000"),
        ("mpc.bus(mpc.bus(:, 2) == 1, 3) = 0", "", "it is not plain arithmetic at '='"),
        ("mpc.bus = zeros(1e6, 1e6)", "", "it makes a matrix of over 20,000,000 values"),
        ("mpc.baseMVA = 2 *", "", "it ends too soon"),
        ("[mpc.bus, x] = f(1)", "", "its right side is not idx_bus, idx_brch, idx_gen, idx_cost or size"),
        ("to_per_unit", "", "it is not an assignment of plain arithmetic"),
        ("x = mpc.baseMVA = 1", "", "it is not an assignment of plain arithmetic"),
        ("load loads.mat", "", "it is not an assignment of plain arithmetic"),
        ("x = evalc('mpc.bus = 0')", "", "it is not an assignment of plain arithmetic"),
        ("while (1) x = 2", "end", "it is not an assignment of plain arithmetic"),
        ("if nargin < 1", "end", "nargin is neither set above this line nor part of plain arithmetic"),
        ("for k = 1:1e6", "end", "loops are read only up to 100,000 steps"),
        ("if 0", "", "it has no end"),
    ],
)
def test_what_could_change_the_case_is_refused_by_its_line(statement, later, reason):
    with pytest.raises(InputError) as raised:
        parse(f"{CASE}{statement};\n{later}")
    assert str(raised.value) == f"x.m, line 6: {statement!r} is not read, because {reason}. {ADVICE}"


def test_an_else_is_not_skipped_with_its_if():
    with pytest.raises(InputError, match="line 7: 'else' is not read, because it branches or loops inside a block"):
        parse(CASE + "if 0\nelse\nmpc.baseMVA = 1;\nend")


def test_random_scalings_agree_with_numpy():
    rng = random.Random(0)
    for _ in range(40):
        text, expected = CASE, parse(CASE)
        for _ in range(3):
            name = rng.choice(["bus", "gen", "branch", "gencost"])
            width = expected[name].shape[1]
            first = rng.randint(1, width)
            last = rng.randint(first, width)
            listed = rng.choice([" ", ", "]).join(map(str, range(first, last + 1)))
            columns = [f"{first}:{last}", f"[{listed}]", f"{first}:end-{width - last}"]
            source, target = (f"mpc.{name}(:, {rng.choice(columns)})" for _ in range(2))
            a, b = rng.uniform(0.1, 9), rng.uniform(0.1, 9)
            forms = {
                "{x} / a * b": b / a,
                "a .* {x} ./ b": a / b,
                "{x}/a^2/b": 1 / a**2 / b,
                "-a*{x}*(1-b)": a * (b - 1),
            }
            form = rng.choice(list(forms))
            text += f"a = {a}; b = {b};\n{target} = {form.format(x=source)};\n"
            expected[name][:, first - 1 : last] *= forms[form]
        case = parse(text)
        assert all(np.allclose(case[name], expected[name]) for name in expected), text


@pytest.mark.parametrize("name", ["bar", "grid.scale"])
def test_a_variable_that_is_named_like_a_harmless_command_is_not_passed_over(name):
    with pytest.raises(InputError, match="'.* \\*= 2' is not read"):
        parse(CASE + f"{name} = 1; {name} *= 2; mpc.bus(:, 3) = mpc.bus(:, 3) * {name};")
