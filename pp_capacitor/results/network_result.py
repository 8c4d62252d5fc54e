"""What a plan and a dispatch share as results: their stored form and their workbook."""

from abc import abstractmethod
from dataclasses import dataclass, fields
from typing import Self

import pandas as pd

from ..question.violations import Violation
from ..storage import JsonObject
from .result import Result


@dataclass(frozen=True, eq=False, repr=False)
class NetworkResult(Result):
    """A dataclass of a network's figures and tables. Among its fields are ``violations``, and a ``base`` of its kind."""

    @abstractmethod
    def _stored_tables(self) -> JsonObject:
        """Return the stored form of the tables that need more than their rows."""

    @classmethod
    @abstractmethod
    def _read_tables(cls, stored: JsonObject) -> dict[str, pd.DataFrame]:
        """Return all the tables of a stored result."""

    @abstractmethod
    def _table_sheets(self) -> dict[str, pd.DataFrame]:
        """Return the tables that a workbook shows."""

    @classmethod
    def _public_fields(cls) -> list[str]:
        return [field.name for field in fields(cls) if not field.name.startswith("_")]

    def _values(self) -> JsonObject:
        return {name: getattr(self, name) for name in self._public_fields()}

    def _to_stored(self) -> JsonObject:
        stored = self._values() | self._stored_tables()
        if stored["base"] is not None:
            stored["base"] = stored["base"]._to_stored()
        return stored

    @classmethod
    def _from_stored(cls, stored: JsonObject) -> Self:
        values = {name: stored[name] for name in cls._public_fields()}
        values |= cls._read_tables(stored)
        values["violations"] = [Violation(**violation) for violation in stored["violations"]]
        if stored["base"]:
            values["base"] = cls._from_stored(stored["base"])
        return cls(**values)

    def _sheets(self) -> dict[str, pd.DataFrame]:
        values = self._values()
        figures = {name: value for name, value in values.items() if isinstance(value, float | bool)}
        summary = pd.DataFrame({"figure": list(figures), "after": list(figures.values())})
        if values["base"] is not None:
            summary.insert(1, "before", [getattr(values["base"], name) for name in figures])
        return {
            "summary": summary,
            **self._table_sheets(),
            "violations": pd.DataFrame(values["violations"], columns=Violation._fields),
            "notes": pd.DataFrame({"summary": self.summary().splitlines()}),
        }
