"""A CapControl, as it is written for a switched bank, acts in OpenDSS at the voltages that the plan suggests."""

import numpy as np
import pytest

from pp_capacitor.simulators.grid import Bank
from pp_capacitor.simulators.opendss.bank_text import SOLVER_SETTINGS, bank_command
from pp_capacitor.simulators.opendss.control_text import control_commands, holding_commands
from tests.results.small_feeder import bank_voltage_pu, loss_kw, solved, write_model

BANKS = [
    (Bank("671", 150, "abc", "wye"), 12.47),
    (Bank("10-14", 100, "ac", "wye"), 12.47),
    (Bank("state", 50, "b", "wye"), 12.47),
    (Bank("701", 150, "abc", "delta"), 4.8),
    (Bank("701", 50, "ac", "delta"), 4.8),
]
HELD = [SOLVER_SETTINGS, *holding_commands()]


def _is_on(circuit):
    circuit.Capacitors.Name = "bank"
    return bool(circuit.Capacitors.States[0])


@pytest.mark.parametrize(("bank", "bus_kv"), BANKS, ids=str)
def test_a_sweep_of_the_load_switches_the_bank_at_its_settings(tmp_path, bank, bus_kv):
    master, place = write_model(tmp_path), (bank.bus, bank.phases, bank.connection)

    def with_bank(is_on, scale, *control):
        defined = f"{bank_command('bank', bank, bus_kv)} States=[{int(is_on)}]"
        return solved(master, commands=[*HELD, defined, *control, f"Set LoadMult={scale}"])

    # The settings are the voltages at two loads, so the bank must switch just beyond each, and not just before.
    band = (bank_voltage_pu(with_bank(False, 0.9), *place), bank_voltage_pu(with_bank(True, 0.3), *place))
    control = control_commands("bank", bank, bus_kv, band, turn=0)
    circuit, states = with_bank(False, 0.5, *control), []
    for scale in [0.899, 0.901, 0.6, 0.301, 0.299, 0.6]:
        circuit.Solution.LoadMult = scale
        circuit.Solution.Solve()
        states.append(_is_on(circuit))
    assert states == [False, True, True, True, False, False]

    # To measure takes no power.
    assert loss_kw(with_bank(True, 1, *control)) == pytest.approx(loss_kw(with_bank(True, 1)), rel=1e-6)


def test_neighbours_take_turns(tmp_path):
    master, bank = write_model(tmp_path), Bank("671", 600)
    vm_pu = bank_voltage_pu(solved(master, commands=HELD), "671", "abc", "wye")
    commands = list(HELD)
    for turn, name in enumerate(["first", "second"]):
        commands.append(f"{bank_command(name, bank, 12.47)} States=[0]")
        commands += control_commands(name, bank, 12.47, (vm_pu + 0.001, vm_pu + 0.025), turn)
    circuit = solved(master, commands=commands)
    np.testing.assert_array_equal([capacitor.States[0] for capacitor in circuit.Capacitors], [1, 0])
