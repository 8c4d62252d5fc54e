"""The frequency scan of a network as it is."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .errors import InputError, announce, is_number, refuse, some
from .powerflow.harmonics.arrays import HIGHEST_ORDER
from .problems import AnyNetwork, outline_of, study_of
from .question.buses import Bus, bus_and_phases, bus_faults
from .question.options import HarmonicLoadModel, Options
from .study.bank_figures import stiff_source_notes
from .study.network import Cases
from .study.scanning import Probe, Scanner
from .study.sites import supply_faults
from .study.study import Study

_STEPS_AN_ORDER = 20


def frequency_scan(
    net: AnyNetwork,
    bus: Bus,
    *,
    orders: Iterable[float] | None = None,
    harmonic_load_model: HarmonicLoadModel | None = None,
    run_control: bool | None = None,
) -> pd.Series:
    """Return the impedance that a bus sees at multiples of the network's frequency. Its peaks are parallel resonances.

    Parameters
    ----------
    net
        A pandapower network or a `Feeder`, with its banks, cables and loads. To see a plan's effect, apply it first.
    bus
        Its positive sequence is scanned. On a feeder, a bus may name some of its phases, as in ``"671.1"``.
    orders
        From 1 to 50. The default has steps of 0.05.
    harmonic_load_model, run_control
        As for `place_capacitors`.

    Returns
    -------
    Series
        Ohms a phase, by order. `plot_frequency_scan` draws it.
    """
    options = Options(max_banks=0, harmonics=False, harmonic_load_model=harmonic_load_model, run_control=run_control)
    outline, at = outline_of(net, options), _checked_orders(orders)
    refuse(outline.faults)
    known = pd.Index([]) if outline.buses is None else outline.buses
    name, phases = bus_and_phases(known, bus)
    refuse(bus_faults(known, [name], "frequency_scan"))

    study = study_of(net, options)
    probe = Probe(name, _port(study, name, phases), "positive")
    announce(stiff_source_notes(study.grid) + study.network.harmonics.model.assumptions)
    as_given = Cases.of(study.network.as_given(), study.states, on=np.zeros((1, 1, 0), dtype=bool))
    ohms = Scanner(study.network, as_given, [probe]).ohms(at)
    return pd.Series(ohms.ravel(), pd.Index(at, name="order"), name=f"Bus {bus}")


def _checked_orders(orders: Iterable[float] | None) -> np.ndarray:
    if orders is None:
        return np.arange(_STEPS_AN_ORDER, HIGHEST_ORDER * _STEPS_AN_ORDER + 1) / _STEPS_AN_ORDER
    given = list(orders) if isinstance(orders, Iterable) else []
    if not given or not all(is_number(order) and 1 <= order <= HIGHEST_ORDER for order in given):
        raise InputError(
            f"orders must be a list of numbers from 1 to {HIGHEST_ORDER}: multiples of the frequency, not Hz."
        )
    return np.array(given, dtype=float)


def _port(study: Study, bus: Bus, phases: str | None) -> int:
    buses = pd.Index([bus], dtype=study.simulator.bus_kv.index.dtype)
    refuse(supply_faults(study.grid, buses, "frequency_scan"))
    ways = study.grid.connections(buses)
    if phases is not None and phases not in ways.phases:
        raise InputError(f"Bus {bus} can't be scanned on the phases {phases!r}. Choose from: {some(ways.phases)}.")
    return int(ways.ports[0 if phases is None else ways.phases.tolist().index(phases)])
