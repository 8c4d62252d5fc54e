"""A circuit's own capacitors as banks of the harmonic kernels. Those may be tuned, and have a duty."""

import numpy as np

from ...powerflow.harmonics.arrays import HIGHEST_ORDER
from ..harmonic_model import ExistingBank
from .elements import Element
from .harmonic_sampling import SAMPLED_ORDERS, admittances_at
from .nodes import Nodes
from .program import Interface, active_text
from .stepped_banks import SteppedBank, with_first_steps_on

_MOST_LEGS = 3
# OpenDSS gives a bank in delta a small leak to ground, which shows at high orders. So the first few samples are fitted.
_FITTED, _SAME_CURVE = 4, 2e-3


class BankReader:
    """Collects the ``banks``, and names the capacitors that must stay among the other elements."""

    def __init__(self, circuit: Interface, nodes: Nodes, stepped_banks: list[SteppedBank]) -> None:
        self._circuit, self._nodes = circuit, nodes
        self._stepped = {bank.element: bank for bank in stepped_banks}
        self.banks: list[ExistingBank] = []
        self.position_of_bank: list[int] = []  # the column of a flow's positions that says if it is on, or `FIXED`
        self.odd: list[str] = []  # whose steps or phases differ
        self.tuned_in_series: list[str] = []
        self.held: list[str] = []  # though a control moves them

    def takes(self, element: Element, sampled: np.ndarray, device: int) -> bool:
        """Add an element to the banks, if it can be described so. ``sampled`` are its entries at `SAMPLED_ORDERS`."""
        if element.kind != "capacitor" or (self._nodes.of_reference[element.references] == self._nodes.ground).all():
            return False
        if element.full_name in self._stepped:
            return self._takes_steps(element, self._stepped[element.full_name])
        if not sampled.any():  # it is off for good
            return False
        if _is_in_series(element):
            if _has_a_reactor(sampled):
                self.tuned_in_series.append(element.full_name)
            return False
        bank = _as_bank(self._circuit, element, sampled, self._nodes)
        if bank is None:
            self.odd.append(element.full_name)
            return False
        self.banks.append(bank)
        self.position_of_bank.append(device)
        return True

    def _takes_steps(self, element: Element, stepped: SteppedBank) -> bool:
        """Make each step a bank, since each may have its own tuning.

        A step is what it adds to those before it. In delta, OpenDSS makes that more than the step has alone.
        """
        steps, before = [], np.zeros((len(SAMPLED_ORDERS), element.y.size), dtype=complex)
        for number in range(1, len(stepped.columns) + 1):
            with with_first_steps_on(self._circuit, stepped, number):
                sampled = admittances_at(self._circuit, [element], SAMPLED_ORDERS)
            bank = None if _is_in_series(element) else _as_bank(self._circuit, element, sampled - before, self._nodes)
            if bank is None:
                self.held.append(element.full_name)
                return False
            steps.append(bank._replace(id=f"{bank.id}, step {number}") if len(stepped.columns) > 1 else bank)
            before = sampled
        self.banks += steps
        self.position_of_bank += stepped.columns
        return True


def _is_in_series(capacitor: Element) -> bool:
    return len(set(capacitor.buses)) > 1


def _has_a_reactor(sampled: np.ndarray) -> bool:
    """Tell that of a capacitor, from its entries at `SAMPLED_ORDERS`. Without one, they rise in step with the order."""
    size = abs(sampled).max(axis=1) / SAMPLED_ORDERS
    return not np.allclose(size, size[0], rtol=_SAME_CURVE, atol=0)


def _as_bank(circuit: Interface, element: Element, sampled: np.ndarray, nodes: Nodes) -> ExistingBank | None:
    """Describe a bank by its entries at `SAMPLED_ORDERS`. None is for one that isn't equal legs of R, L and C in series."""
    n_phases, size = element.n_phases, len(element.references)
    is_delta = len(element.buses) == 1
    pairs = [(k, (k + 1) % size if is_delta else k + n_phases) for k in range(n_phases)]
    matrices = sampled.reshape(-1, size, size)
    y = np.column_stack([-matrices[:, start, end] for start, end in pairs])
    if n_phases > _MOST_LEGS or not y.all():
        return None
    z, orders = 1 / y, SAMPLED_ORDERS
    of_l_and_c = np.column_stack([orders, -1 / orders])
    (x_l, x_c), *_ = np.linalg.lstsq(of_l_and_c[:_FITTED], z[:_FITTED, 0].imag)
    r = z[0, 0].real
    if x_c <= x_l or not np.allclose(
        z, (r + 1j * of_l_and_c @ [x_l, x_c])[:, None], rtol=_SAME_CURVE, atol=_SAME_CURVE * x_c / HIGHEST_ORDER
    ):
        return None

    circuit.SetActiveElement(element.full_name)
    rated_kv = float(active_text(circuit, "kV")) / (np.sqrt(3) if not is_delta and n_phases > 1 else 1)
    node = nodes.of_reference[element.references].tolist()
    legs = [(node[start], node[end]) for start, end in pairs if node[start] != nodes.ground]
    if not legs:
        return None
    detuning = max(x_l / x_c, 0.0)
    across_kv = rated_kv * (1 - detuning)  # at which its capacitor, behind the reactor, is at its rating
    mvar = len(legs) * across_kv**2 / (x_c - x_l)
    per_unit = nodes.base_kv[legs[0][0]] / across_kv
    return ExistingBank("capacitor", element.name, element.buses[0], legs, per_unit, mvar, detuning, r / x_c)
