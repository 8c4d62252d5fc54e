"""Buses in flags and arguments. Only the network says whether 671 is an index or a name, so they are read after it."""

import re
from dataclasses import dataclass

from ..errors import InputError
from ..simulators.opendss.feeder import Feeder
from .deferred import Deferred
from .lists import items, whole_numbers

_SIZE = r"[:=](?P<kvar>-?\d+\.?\d*)(?:@(?P<reactor>\d+\.?\d*)%?)?,?"
_INDEXED_BANK, _NAMED_BANK = re.compile(rf"(?P<bus>\d+){_SIZE}"), re.compile(rf"(?P<bus>.+){_SIZE}")


@dataclass(frozen=True)
class BusList(Deferred):
    """A list such as '3,7,10-14', or '671,sourcebus'."""

    flag: str
    text: str

    def read(self, net: object) -> list[int] | list[str] | None:
        if isinstance(net, Feeder):
            return [name for item in items(self.text.lower()) for name in _named_by(item, net.buses)]
        return whole_numbers(self.flag, self.text)


def _named_by(item: str, buses: tuple[str, ...]) -> list[str]:
    """Read a name, or a range from one numbered bus to another. A name such as 190-8593 is never a range."""
    ends = re.fullmatch(r"(\d+)-(\d+)", item)
    if item in buses or ends is None or not set(ends.groups()) <= set(buses):
        return [item]
    return [bus for bus in buses if bus.isdecimal() and int(ends[1]) <= int(bus) <= int(ends[2])] or [item]


@dataclass(frozen=True)
class BankList(Deferred):
    """Banks such as '12:450 30:900@7', or '671:600 684.1.3:200'. It gives their kvar."""

    text: str

    def read(self, net: object) -> dict[int | str, float]:
        return {bus: float(match["kvar"]) for bus, match in _banks(self.text, net).items()}


@dataclass(frozen=True)
class ReactorList(Deferred):
    """The same text, for the detuning of the banks that have one."""

    text: str

    def read(self, net: object) -> dict[int | str, float]:
        return {bus: float(match["reactor"]) for bus, match in _banks(self.text, net).items() if match["reactor"]}


def _banks(texts: str, net: object) -> dict[int | str, re.Match[str]]:
    is_named = isinstance(net, Feeder)
    banks: dict[int | str, re.Match[str]] = {}
    for text in texts.split():
        match = (_NAMED_BANK if is_named else _INDEXED_BANK).fullmatch(text)
        if match is None:
            how = "a bus index and a size as BUS:KVAR, such as 12:450"
            if is_named:
                how = "a bus and a size as BUS:KVAR, such as 671:600, or 671.1.3:200 for some of its phases"
            raise InputError(f"Can't read the bank {text!r}. Write {how}. Add @7 for a reactor of 7 %.")
        bus = match["bus"].lower() if is_named else int(match["bus"])
        if bus in banks:
            raise InputError(f"Bus {match['bus']} is given twice. Give one size for each bus.")
        banks[bus] = match
    return banks
