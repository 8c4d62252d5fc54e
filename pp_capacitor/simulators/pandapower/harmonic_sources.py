"""The net's ``harmonic_source`` table: what distorts, and with which spectrum."""

from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import InputError, choice_faults, is_number, refuse, some
from ...question.spectra import GivenSpectrum, Harmonic, read_spectrum, spectrum_name, spectrum_text
from ..opendss.feeder import Feeder
from .cells import Row, above_zero, each_row, flagged

TABLE = "harmonic_source"
DISTORTING_TABLES = ("load", "asymmetric_load", "motor", "sgen", "storage", "ext_grid")
_COLUMNS = ["element", "et", "spectrum", "scaling", "in_service"]
_MOST_SCALING = 10  # more is per cent, by mistake


class HarmonicSource(NamedTuple):
    """A row of the table that is in service."""

    et: str
    element: int
    bus: int  # of the element
    has_moved: bool  # since the row was created
    spectrum: list[Harmonic]  # as given, without the scaling
    name: str  # of the spectrum, or ""
    scaling: float

    @property
    def label(self) -> str:
        return f"{self.et} {self.element}"

    @property
    def drawn(self) -> list[Harmonic]:
        """The harmonics that are not zero, with the scaling."""
        return [own._replace(percent=own.percent * self.scaling) for own in self.spectrum if own.percent * self.scaling]


def create_harmonic_source(
    net: pp.pandapowerNet,
    element: int,
    et: str,
    spectrum: GivenSpectrum,
    *,
    scaling: float = 1.0,
    in_service: bool = True,
) -> int:
    """Say that an element distorts, in ``net.harmonic_source``, and return the row. Every plan then keeps harmonic limits.

    Parameters
    ----------
    element, et
        The element's index and its table: ``"load"``, ``"asymmetric_load"``, ``"motor"``, ``"sgen"``, ``"storage"``, or
        ``"ext_grid"`` for the distortion that the grid's voltage has by itself.
    spectrum
        ``"six_pulse"``, ``"twelve_pulse"`` or ``"eighteen_pulse"``, the ideal rectifiers; or ``{order: per cent}``, or
        ``{order: (per cent, degrees)}``. Per cent are of the element's own fundamental current, or the grid's voltage.
    scaling
        Multiplies the spectrum: 0.4 for a load of which two fifths are drives.
    """
    if isinstance(net, Feeder):
        raise InputError("An OpenDSS feeder has its spectra in its model. Set them there, and ask with harmonics=True.")
    if not isinstance(net, pp.pandapowerNet):
        raise InputError(f"The network is a {type(net).__name__}, not a pandapowerNet.")
    cells = dict(zip(_COLUMNS, [element, et, spectrum, scaling, in_service]))
    refuse(_row_faults(net, cells))
    old = net.get(TABLE, pd.DataFrame(columns=_COLUMNS))
    if len(same := old.index[(old.et == et) & (old.element == element)]):
        raise InputError(f"{et} {element} is a harmonic source already. Edit or drop row {same[0]} of net.{TABLE}.")
    index = int(old.index.max()) + 1 if len(old) else 0
    cells |= {"element": int(element), "spectrum": spectrum_text(spectrum), "scaling": float(scaling)}
    cells["bus"] = int(net[et].bus[element])  # pandapower's toolbox renumbers elements without a look at this table
    row = pd.DataFrame([cells], index=[index])
    net[TABLE] = pd.concat([old, row]) if len(old) else row
    return index


def _rows(net: pp.pandapowerNet) -> list[tuple[int, Row]]:
    table = net.get(TABLE)
    return each_row(table, flagged(table, "in_service", default=True)) if isinstance(table, pd.DataFrame) else []


def has_sources(net: pp.pandapowerNet) -> bool:
    """Tell whether any is in service."""
    return bool(_rows(net))


def read_sources(net: pp.pandapowerNet) -> list[HarmonicSource]:
    """Return those that are in service, of a net that `source_faults` has passed."""
    sources = []
    for _, row in _rows(net):
        et, element, spectrum = row["et"], int(row["element"]), row["spectrum"]
        bus = int(net[et].bus[element])
        has_moved = pd.notna(row.get("bus")) and row["bus"] != bus
        sources.append(
            HarmonicSource(
                et, element, bus, has_moved, read_spectrum(spectrum), spectrum_name(spectrum), row["scaling"]
            )
        )
    return sources


def source_faults(net: pp.pandapowerNet) -> list[str]:
    """List what keeps the harmonics of a net with sources from being studied."""
    table = net[TABLE]
    if missing := [column for column in _COLUMNS if column not in table]:
        return [f"net.{TABLE} has no column {some(missing)}. Build it with pp_capacitor.create_harmonic_source."]
    faults, seen = [], set()
    for index, row in _rows(net):
        own = _row_faults(net, row)
        if not own and (row["et"], row["element"]) in seen:
            own = [f"{row['et']} {row['element']} is a harmonic source twice. Keep one row."]
        faults += [f"net.{TABLE}, row {index}: {fault}" for fault in own]
        if not own:
            seen.add((row["et"], row["element"]))
    return faults + _strength_faults(net)


def _row_faults(net: pp.pandapowerNet, row: Row) -> list[str]:
    et, element, scaling = row["et"], row["element"], row["scaling"]
    faults = choice_faults("kind of element (et)", et, DISTORTING_TABLES)
    if not faults and not (is_number(element) and element in net[et].index):
        faults.append(f"The network has no {et} {element!r}. Give an index of net.{et}, which is not a bus's number.")
    if not (is_number(scaling) and 0 <= scaling <= _MOST_SCALING):
        faults.append(f"scaling is {scaling!r}. Give the share of the element that distorts, such as 0.4.")
    if not pd.api.types.is_bool(row["in_service"]):
        faults.append(f"in_service is {row['in_service']!r}. Give True or False.")
    try:
        read_spectrum(row["spectrum"])
    except InputError as error:
        faults += error.faults
    return faults


def lacks_a_reactance(net: pp.pandapowerNet) -> np.ndarray:
    """Tell which gens don't give their subtransient reactance."""
    return np.isnan(above_zero(net.gen, "xdss_pu") * above_zero(net.gen, "sn_mva"))


def _strength_faults(net: pp.pandapowerNet) -> list[str]:
    """Behind a grid of no impedance, the distortion would be far too low, and the resonances too high."""
    faults, grids, gens = [], net.ext_grid, net.gen
    mva = pd.to_numeric(grids.get("s_sc_max_mva", pd.Series(index=grids.index)), errors="coerce")
    if len(lacking := grids.index[flagged(grids, "in_service") & ~mva.between(0, float("inf"), inclusive="neither")]):
        faults.append(
            f"A harmonic study needs the grid's short-circuit power, and ext_grid {some(lacking)} has none. "
            "Set net.ext_grid['s_sc_max_mva'], or --s-sc-max-mva."
        )
    if len(lacking := gens.index[flagged(gens, "in_service") & flagged(gens, "slack") & lacks_a_reactance(net)]):
        faults.append(
            f"A harmonic study needs the impedance of the slack gen {some(lacking)}. Set its xdss_pu and sn_mva, or make "
            "it an ext_grid with an s_sc_max_mva."
        )
    return faults
