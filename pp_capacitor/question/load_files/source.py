"""A load's file with the options that say how to read it, and those options as a message offers them."""

import os
import shlex
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...storage import PathLike
from .units import read_unit


@dataclass(frozen=True)
class LoadFile:
    """A path, with the options of `read_profile`. The command gives one as ``profile``, so that the plan keeps its notices."""

    path: PathLike
    column: str | int | None = None
    unit: str | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | os.PathLike):
            raise InputError(f"path is a {type(self.path).__name__}. Give the path of a file.")
        if self.unit is not None and not read_unit(str(self.unit)):
            raise InputError(f"unit is {self.unit!r}. Give pu, %, or W, var, VA, Wh, varh or A with any prefix.")

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def offer(self, *, column: str | int | None = None, unit: str | None = None, day_first: bool | None = None) -> str:
        """Write the call and the flags that read the file with these options too, on lines of their own."""
        file = replace(
            self,
            column=self.column if column is None else column,
            unit=unit or self.unit,
            day_first=self.day_first if day_first is None else day_first,
        )
        arguments, flags = [repr(os.fspath(self))], ["--profile", os.fspath(self)]
        for name, value in [("column", file.column), ("unit", file.unit)]:
            if value is not None:
                arguments.append(f"{name}={value!r}")
                flags += [f"--profile-{name}", str(value)]
        if file.day_first is not None:
            arguments.append(f"day_first={file.day_first}")
            flags.append("--day-first" if file.day_first else "--month-first")
        return f"\n  profile=pc.read_profile({', '.join(arguments)})\n  {shlex.join(flags)}"


def offer_levels(scale: np.ndarray, hours: np.ndarray) -> str:
    """Write load levels as the option and as the flag, on lines of their own."""
    pairs = ", ".join(f"({own:g}, {length:g})" for own, length in zip(scale, hours))
    flag = ",".join(f"{own:g}:{length:g}" for own, length in zip(scale, hours))
    return f"\n  load_levels=[{pairs}]\n  --load-levels {flag}"
