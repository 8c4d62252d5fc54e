"""The places where a bank may go, and what is on offer there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import InputError, refuse, some
from ..question.buses import OwnBank, as_known
from ..question.catalogue import LOW_VOLTAGE_KV, SUSPICIOUSLY_SMALL_KVAR, fits, unit_faults
from ..question.question import Question
from ..simulators.grid import Connections, Grid
from ..simulators.interface import Simulator
from .offer import Offer, SiteKind


@dataclass(frozen=True)
class Sites:
    """A site is a bus with some of its phases, and a position in these arrays. In a balanced grid, a bus is one site."""

    connections: Connections
    nodes: np.ndarray  # that stand for their buses
    offer: Offer
    max_banks: int

    @property
    def buses(self) -> pd.Index:
        return self.connections.buses

    @property
    def ports(self) -> np.ndarray:
        return self.connections.ports

    @property
    def n_sites(self) -> int:
        return len(self.buses)

    @cached_property
    def place(self) -> np.ndarray:
        """The number of each site's bus, from 0 up. A plan has at most one bank at a place."""
        numbers, _ = pd.factorize(self.buses)
        return numbers

    @cached_property
    def n_phases(self) -> np.ndarray:
        return self.connections.n_phases

    @cached_property
    def n_places(self) -> int:
        return self.buses.nunique()


def choose_sites(question: Question, simulator: Simulator, grid: Grid, own_banks: list[OwnBank] | None) -> Sites:
    """Return the sites of a search, or those of the user's own plan, whose sizes then get a price."""
    max_banks = question.options.max_banks
    if own_banks is None and max_banks != 0:
        at_buses = grid.connections(_candidates(question, simulator, grid))
        kinds = _kinds(at_buses, simulator)
        rows = _with_an_offer(question.catalogue, kinds)
    else:
        buses = pd.Index([bank.bus for bank in own_banks or []], dtype=simulator.bus_kv.index.dtype)
        refuse(supply_faults(grid, buses, "The plan"))
        at_buses = grid.connections(buses)
        kinds = _kinds(at_buses, simulator)
        rows = [_row_of(bank, at_buses) for bank in own_banks or []]
    connections, kinds = at_buses.take(np.array(rows, dtype=np.int64)), [kinds[row] for row in rows]

    n_buses = connections.buses.nunique()
    if own_banks is not None or max_banks is None:
        max_banks = n_buses
    own_kvar = [bank.kvar for bank in own_banks or []]
    refuse(_size_faults(question, own_kvar, grid, np.array([kind.vn_kv for kind in kinds])))
    offer = Offer.at(question.catalogue, kinds, [(bank.kvar, bank.detuning_percent) for bank in own_banks or []])
    return Sites(connections, grid.nodes(connections.buses), offer, min(max_banks, n_buses))


def _kinds(connections: Connections, simulator: Simulator) -> list[SiteKind]:
    vn_kv, is_first = simulator.bus_kv[connections.buses].to_numpy(float), ~connections.buses.duplicated()
    return list(map(SiteKind, vn_kv.tolist(), connections.n_phases.tolist(), is_first.tolist()))


def _with_an_offer(catalogue: pd.DataFrame, kinds: list[SiteKind]) -> list[int]:
    """Return the positions of the sites that some row of the catalogue fits."""
    served = {kind for kind in set(kinds) if len(kind.rows_of(catalogue))}
    if not served:
        needed = some(sorted({kind.n_phases for kind in kinds}))
        raise InputError(
            f"No bus can take a bank: the candidates need banks of {needed} phases, and the catalogue has none for "
            "their voltage. Where there is no ground, a bank needs two or three. Change the catalogue or the candidates."
        )
    return [row for row, kind in enumerate(kinds) if kind in served]


def _row_of(bank: OwnBank, connections: Connections) -> int:
    rows = np.flatnonzero(connections.buses == bank.bus)
    possible = connections.phases[rows].tolist()
    if bank.phases is None:
        return rows[0]
    if bank.phases not in possible:
        reason = ", since it has no ground" if connections.connection[rows[0]] == "delta" else ""
        raise InputError(
            f"The plan has a bank on the phases {bank.phases!r} of bus {bank.bus}. There a bank may be on "
            f"{some(possible)}{reason}."
        )
    return rows[possible.index(bank.phases)]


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
        known = simulator.bus_kv.index
        buses = pd.Index([as_known(known, bus) for bus in question.options.candidates], dtype=known.dtype)
        refuse(supply_faults(grid, buses, "candidates"))
        if np.isin(grid.nodes(buses), grid.sources).all():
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
