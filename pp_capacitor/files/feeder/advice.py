"""The one message for tables whose columns are unclear: their first rows, and an option to check and paste."""

from ...errors import InputError
from .candidates import Candidate
from .column_options import SKIP, NameList, as_flags, in_python
from .guesses import branch_names, likely_branches, likely_loads, load_names

VOLTAGE_ADVICE = "Give the nominal voltage in kV too, as in vn_kv=11 (--vn-kv 11)."
_NEEDS = (
    "A feeder needs the columns from_bus, to_bus, r_ohm and x_ohm, and loads as p_kw and q_kvar. "
    "Name them in a header, or with columns= (--columns)."
)
_LOADS_ADVICE = "Give the table of loads too, as buses= (--buses)."
_TABLES_SHOWN = 4

_Value = NameList | dict[str, NameList]


def unclear_error(reason: str, candidates: list[Candidate], *, has_voltage: bool, is_per_unit: bool) -> InputError:
    """Return the error that says what is unclear, and how to settle it."""
    branch = likely_branches(candidates)
    loads = likely_loads(branch, candidates)
    shown = [branch.as_branches] if loads is None else [branch.as_branches, loads.as_buses]
    shown += [other.as_branches for other in candidates if other is not branch and other is not loads]
    lines = [f"{reason}."]
    for table in shown[:_TABLES_SHOWN]:
        lines += [f"{table.source} starts:", *table.first_rows()]

    names = branch_names(branch.as_branches, with_loads=loads is None, is_per_unit=is_per_unit)
    if names is None:
        return InputError("\n".join([*lines, _NEEDS]))
    options = _options(branch, names, loads, candidates, is_per_unit)
    lines += [
        "Check that these are the columns and their units, and add this to the call or to the command:",
        "  " + ", ".join(in_python(option, value) for option, value in options.items()),
        "  " + " ".join(as_flags(option, value) for option, value in options.items()),
        f"Other units are written as in p_mw, r_ohm_per_km or r_pu (with base_mva). None ({SKIP}) skips a column.",
    ]
    if "phase" in reason.casefold():
        lines.append("A load is that of all three phases together: multiply one of a single phase by three.")
    if loads is None and not any(name.startswith(("p_", "s_")) for name in names if name):
        lines.append(_LOADS_ADVICE)
    if not has_voltage and not any("vn_kv" in table for table in shown):
        lines.append(VOLTAGE_ADVICE)
    return InputError("\n".join(lines))


def _options(
    branch: Candidate, names: NameList, loads: Candidate | None, candidates: list[Candidate], is_per_unit: bool
) -> dict[str, _Value]:
    """Put the names into the options. A plain list will do for a file that holds one table."""
    n_in_bus_file = sum(candidate.is_bus_file for candidate in candidates)
    by_sheet = {branch.sheet.name: names}
    if loads is not None and not loads.is_bus_file:
        by_sheet[loads.sheet.name] = load_names(loads.as_buses, is_per_unit=is_per_unit)
    options: dict[str, _Value] = {"columns": by_sheet if len(candidates) - n_in_bus_file > 1 else names}
    if loads is not None and loads.is_bus_file:
        bus_names = load_names(loads.as_buses, is_per_unit=is_per_unit)
        options["bus_columns"] = {loads.sheet.name: bus_names} if n_in_bus_file > 1 else bus_names
    return options
