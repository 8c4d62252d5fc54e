"""ANGMIN and ANGMAX mean what they mean to MATPOWER's makeAang."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.files.case_text import parse_case
from tests.files.test_matpower import mat_bytes, read
from tests.files.test_network import write_workbook

COLUMNS = ["min_angle_degree", "max_angle_degree"]
NONE = np.nan


def case(last_columns, version="mpc.version = '2';"):
    """A line, a transformer from its high side, and one from its low side, which all end in the same columns."""
    branches = "".join(f"{ends} 0.01 0.1 0 0 0 0 0 0 1 {last_columns};\n" for ends in ["1 2", "2 3", "3 1"])
    return f"""function mpc = small
{version}
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 9 3 0 0 1 1 0 110 1 1.1 0.9; 3 1 4 1 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 10 -10 1 100 1 20 0];
mpc.branch = [{branches}];
"""


def check_limits(net, low, high):
    np.testing.assert_array_equal(net.line[COLUMNS], [[low, high]])
    np.testing.assert_array_equal(net.trafo[COLUMNS], [[low, high], [-high, -low]])


@pytest.mark.parametrize(
    ("written", "low", "high"),
    [
        ("-10 20", -10, 20),
        ("0 20", 0, 20),
        ("-360 0", NONE, 0),
        ("-10 Inf", -10, NONE),
        ("-10", -10, NONE),
        ("-10 20 9 3 -9 -3", -10, 20),
    ],
)
def test_limits_follow_the_ends_of_their_branches(tmp_path, written, low, high):
    check_limits(read(tmp_path, case(written)), low, high)


@pytest.mark.parametrize("written", ["", "0", "0 0", "-360 360", "-400 Inf"])
def test_a_case_without_limits_gets_no_columns(tmp_path, written):
    net = read(tmp_path, case(written))
    assert not set(COLUMNS) & {*net.line, *net.trafo}


@pytest.mark.parametrize("version", ["", "mpc.version = '1';"])
def test_the_flows_of_a_solved_case_of_version_1_are_no_limits(tmp_path, version):
    assert COLUMNS[0] not in read(tmp_path, case("9 3 -9 -3", version)).line


def test_mat_files_have_the_same_limits(tmp_path):
    content = mat_bytes({"mpc": parse_case(case("-10 20 9 3 -9 -3").encode(), "small.m")})
    check_limits(read(tmp_path, content, "small.mat"), -10, 20)


@pytest.mark.parametrize(("save", "name"), [(pp.to_json, "net.json"), (write_workbook, "net.xlsx")])
def test_limits_are_saved_with_the_net(tmp_path, save, name):
    save(read(tmp_path, case("-10 360")), str(tmp_path / name))
    check_limits(pc.read_network(tmp_path / name), -10, NONE)
