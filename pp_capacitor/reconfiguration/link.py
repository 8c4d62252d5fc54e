"""A link of the switch graph, whose vertices are the buses."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..powerflow.changes import Operation

CLOSED = 0  # the first state of every link
OPEN = 1  # the first of an operable link's open states
SOURCES = 0  # the vertex of all the sources together, so that a spanning tree joins no two of them


class Element(NamedTuple):
    """A row of the net. As a device that is operated, it is a switch, or a line with no switch."""

    table: str
    id: int

    def __str__(self) -> str:
        return f"{self.table} {self.id}"


@dataclass
class Link:
    """One connection, or several in parallel that open and close together.

    Its state is a position in ``states``, each of which is a set of open devices.
    """

    ends: tuple[int, int]
    members: list[Element]
    states: list[frozenset[Element]] = field(default_factory=lambda: [frozenset()])
    now: int = CLOSED

    @property
    def operable(self) -> bool:
        return len(self.states) > 1

    @property
    def is_closed(self) -> bool:
        return self.now == CLOSED

    @property
    def is_bus_switch(self) -> bool:
        return self.members[0].table == "switch"

    def lock(self) -> None:
        """Leave a closed link no other state."""
        self.states = [self.states[CLOSED]]

    def n_operations(self, state: int) -> int:
        """Count the operations from the present state to another."""
        return len(self.states[state] ^ self.states[self.now])

    def operations(self, state: int) -> list[Operation]:
        """List them. Opening first keeps a line that only changes its open end from closing its loop meanwhile."""
        now, then = self.states[self.now], self.states[state]
        opening = [Operation(*device, closes=False) for device in sorted(then - now)]
        return opening + [Operation(*device, closes=True) for device in sorted(now - then)]
