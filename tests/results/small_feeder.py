"""A small OpenDSS model with awkward bus names, and OpenDSS itself as the judge of what is written for it."""

import contextlib
import functools

import dss
import numpy as np

# A regulator at the head, a trunk, a lateral of two phases and one of one, and an ungrounded part behind a transformer.
MASTER = """\
Clear
New Circuit.small basekv=12.47 pu=1.0 MVAsc3=200 MVAsc1=200
New Transformer.reg phases=3 buses=[sourcebus head] kVs=[12.47 12.47] kVAs=[9000 9000] XHL=0.1 %loadloss=0.01
New RegControl.reg transformer=reg winding=2 vreg=123 band=2 ptratio=60
New Line.trunk bus1=head bus2=007 r1=0.3 x1=0.6 r0=0.7 x0=1.8 length=3 units=km
New Line.far bus1=007 bus2=671 r1=0.3 x1=0.6 r0=0.7 x0=1.8 length=3 units=km
New Line.two phases=2 bus1=671.1.3 bus2=10-14.1.3 r1=0.6 x1=0.6 r0=0.9 x0=1.5 length=2 units=km
New Line.one phases=1 bus1=007.2 bus2=state.2 r1=0.9 x1=0.7 r0=0.9 x0=0.7 length=2 units=km
New Transformer.down phases=3 buses=[671 700] conns=[delta delta] kVs=[12.47 4.8] kVAs=[2000 2000] XHL=4
New Line.delta bus1=700 bus2=701 r1=0.3 x1=0.3 r0=0.6 x0=0.9 length=1 units=km
Redirect loads.dss
Set VoltageBases=[12.47 4.8]
CalcVoltageBases
"""
LOADS = """\
New Loadshape.day npts=4 interval=6 mult=[0.2 0.6 1 0.4]
New Load.trunk bus1=671 kV=12.47 kW=1200 kvar=800 vminpu=0.8 daily=day
New Load.two phases=1 bus1=10-14.1 kV=7.2 kW=400 kvar=250 vminpu=0.8 daily=day
New Load.one phases=1 bus1=state.2 kV=7.2 kW=200 kvar=120 vminpu=0.8 daily=day
New Load.delta phases=1 bus1=701.1.2 conn=delta kV=4.8 kW=400 kvar=250 vminpu=0.8 daily=day
"""


def write_model(folder):
    (folder / "loads.dss").write_text(LOADS)
    (folder / "Master.dss").write_text(MASTER)
    return folder / "Master.dss"


@functools.cache
def _instance():
    return dss.DSS.NewContext()


def solved(*files, commands=()):
    """Return OpenDSS's circuit after these files, the commands and a solve. It lasts until the next call."""
    with contextlib.chdir("."):  # to come back from wherever OpenDSS goes
        instance = _instance()
        for command in [*(f'Redirect "{file}"' for file in files), *commands, "Solve"]:
            instance.Text.Command = command
    assert instance.ActiveCircuit.Solution.Converged
    return instance.ActiveCircuit


def loss_kw(circuit):
    return circuit.Losses[0] / 1e3


def bank_voltage_pu(circuit, bus, phases, connection):
    """Return the mean over a bank's units of the voltage across each."""
    circuit.SetActiveBus(bus)
    by_node = dict(zip(circuit.ActiveBus.Nodes, circuit.ActiveBus.puVoltages.view(complex)))
    voltages = np.array([by_node["abc".index(phase) + 1] for phase in phases])
    if connection == "delta":
        voltages = (voltages - np.roll(voltages, 1)) / np.sqrt(3)
    return abs(voltages).mean()
