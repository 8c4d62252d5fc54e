"""A faulty network is refused by table, column and row."""

import numpy as np
import pytest

import pp_capacitor as pc
from tests import nets


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        ("ext_grid", 0, "in_service", False, "no source"),
        ("load", 7, "p_mw", np.nan, "net.load.p_mw is NaN or no number in row 7"),
        ("load", 18, "p_mw", 90.0, "does not converge"),
        ("load", 5, "bus", 99, "unknown bus 99 in row 5"),
        ("line", 4, "length_km", 0.0, "no impedance in row 4"),
        ("line", 1, "in_service", False, "No bus is supplied"),
        ("line", 4, "length_km", -1.0, "negative in row 4"),
        ("line", 4, "length_km", "1", "no number in row 4"),
        ("load", 4, "const_z_p_percent", np.nan, "const_z_p_percent is NaN"),
        ("load", 4, "in_service", np.nan, "in_service is missing, or not all True or False"),
        ("load", 4, "bus", 4.5, "load.bus has the type"),
        ("bus", 4, "vn_kv", 0.0, "zero or negative in row 4"),
        ("bus", 4, "min_vm_pu", 1.2, "above the upper one"),
    ],
)
def test_faulty_network(table, row, column, value, message):
    net = nets.bundled("feeder33")
    net[table].loc[row, column] = value
    with pytest.raises(pc.InputError, match=message):
        pc.place_capacitors(net)
