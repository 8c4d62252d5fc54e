"""The places where a bank may go, and what is on offer there."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, refuse, some
from ..question.catalogue import LOW_VOLTAGE_KV, SUSPICIOUSLY_SMALL_KVAR, fits, unit_faults
from ..question.question import Question
from ..simulators.grid import Grid
from ..simulators.interface import Simulator
from .offer import Offer


@dataclass(frozen=True)
class Sites:
    """A site is a bus, and a position in these arrays."""

    buses: pd.Index
    nodes: np.ndarray
    offer: Offer
    max_banks: int

    @property
    def n_sites(self) -> int:
        return len(self.buses)


def choose_sites(question: Question, simulator: Simulator, grid: Grid, own_banks: Mapping[int, float] | None) -> Sites:
    """Return the sites of a search, or those of the user's own plan (kvar by bus), whose sizes then get a price."""
    max_banks = question.options.max_banks
    if own_banks is None and max_banks != 0:
        buses = _candidates(question, simulator, grid)
    else:
        buses = pd.Index(list(own_banks or {}), dtype=np.int64)
        refuse(supply_faults(grid, buses, "The plan"))
    if own_banks is not None or max_banks is None:
        max_banks = len(buses)
    own_kvar = list((own_banks or {}).values())
    site_kv = simulator.bus_kv[buses].to_numpy(float)
    refuse(_size_faults(question, own_kvar, grid, site_kv))
    return Sites(buses, grid.nodes(buses), Offer.at(question.catalogue, site_kv, own_kvar), min(max_banks, len(buses)))


def supply_faults(grid: Grid, buses: pd.Index, name: str) -> list[str]:
    """Find buses on which a bank would be dead."""
    dead = buses[grid.nodes(buses) < 0]
    if dead.empty:
        return []
    return [f"{name} names bus {some(dead)}, which has no supply. Leave it out, or connect it."]


def _candidates(question: Question, simulator: Simulator, grid: Grid) -> pd.Index:
    """Return the user's candidates or the default ones. Buses that closed switches fuse count once."""
    if question.options.candidates is None:
        buses = simulator.default_sites(grid)
        if buses.empty:
            raise InputError("No bus is a candidate by default. List some in candidates.")
    else:
        buses = pd.Index(list(question.options.candidates), dtype=np.int64)
        refuse(supply_faults(grid, buses, "candidates"))
        if np.isin(grid.nodes(buses), grid.circuit.sources).all():
            raise InputError("candidates has only the source's bus, where a bank changes nothing. List other buses.")

    catalogue, vn_kv = question.catalogue, simulator.bus_kv[buses]
    buses = buses[vn_kv.isin([level for level in vn_kv.unique() if fits(catalogue, level).any()])]
    if buses.empty:
        raise InputError(
            f"No bus can take a bank: the catalogue's vn_kv ({some(catalogue.vn_kv.unique())}) fits no candidate "
            f"({some(vn_kv.unique())} kV). Change the catalogue or the candidates."
        )
    return buses[~pd.Index(grid.nodes(buses)).duplicated()].sort_values()


def _size_faults(question: Question, own_kvar: list[float], grid: Grid, site_kv: np.ndarray) -> list[str]:
    """Check the unit of whichever sizes the user gave."""
    options = question.options
    load_kva, low_voltage = abs(grid.demand) * 1e3, bool((site_kv < LOW_VOLTAGE_KV).any())
    if options.size_range_kvar is not None:
        return unit_faults("size_range_kvar", pd.Series(options.size_range_kvar), load_kva, low_voltage)
    if options.catalogue is not None:
        return unit_faults("The catalogue", question.catalogue.q_kvar, load_kva, low_voltage)
    if own_kvar and max(own_kvar) < SUSPICIOUSLY_SMALL_KVAR:
        return unit_faults("The plan", pd.Series(own_kvar), load_kva, low_voltage)
    return []
