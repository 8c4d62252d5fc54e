"""The columns of branch and bus tables, in their usual spellings and units."""

import re

from ...tables import Field

# Parts of the spellings. These match a header with no spaces or signs, as `tables.headers.squeeze` leaves it.
_NUMBER = "(?:no|nr|num|number|id|index)?"
_BUS = "(?:bus|node)"
_END = f"(?:end)?{_BUS}?(?:no|nr|number|id|name)?[ij]?"
_AT = f"(?:at)?(?:(?:receiving|to|far){_END})?"
_LOAD = "(?:load|demand)?"

_KM = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "mile": 1.609344, "miles": 1.609344, "kft": 0.3048, "ft": 3.048e-4}


def _or_per_length(units: dict[str, float]) -> dict[str, float]:
    return units | {f"{unit}per{length}": size / km for unit, size in units.items() for length, km in _KM.items()}


PER_UNIT = {"pu": 1.0, "perunit": 1.0}  # such values are scaled once the bases are known
_OHM = _or_per_length({"ohm": 1.0, "mohm": 1e-3, "milliohm": 1e-3}) | PER_UNIT
_SHARED = [
    # A bare "load" is active power only if its unit says so, so apparent power is tried first.
    Field(
        "s_kva", "s[ld]?(?:load)?|apparent(?:power|load)|load(?=[km]va$)|(?=kva$)", {"kva": 1.0, "mva": 1e3} | PER_UNIT
    ),
    Field(
        "p_kw",
        f"{_AT}(?:nominal|peak)?{_LOAD}(?:p[ldj]?|(?:active|real)(?:power)?{_LOAD}p?|(?=[km]w$)|(?<=load)){_LOAD}{_AT}",
        {"kw": 1.0, "mw": 1e3, "w": 1e-3} | PER_UNIT,
    ),
    Field(
        "q_kvar",
        f"{_AT}(?:nominal|peak)?{_LOAD}(?:q[ldj]?|reactive(?:power)?{_LOAD}q?|(?=[km]var$)){_LOAD}{_AT}",
        {"kvar": 1.0, "mvar": 1e3, "var": 1e-3} | PER_UNIT,
    ),
    Field("power_factor", "pf|powerfactor|cos(?:phi|φ)", {"": 1.0, "percent": 0.01}),
    Field(
        "vn_kv",
        "[vu](?:n|nom|base)|(?:nominal|base|rated)voltage|(?:base|v|u|voltage|)(?=k?v$)",
        {"kv": 1.0, "v": 1e-3},
    ),
]

BRANCH_FIELDS = [
    Field("from_bus", f"(?:from|send|sending|start|source|upstream|parent){_END}|fbus|{_BUS}(?:from|1|i|a)|se|i"),
    Field(
        "to_bus", f"(?:to|rec|recv|receive|receiving|end|target|downstream|child){_END}|tbus|{_BUS}(?:to|2|j|b)|re|j"
    ),
    Field("r_ohm", "(?:line|branch|br)?(?:r(?:1|ij)?|resistancer?)", _OHM),
    Field("x_ohm", "(?:line|branch|br)?(?:x(?:1|ij|l)?|reactancex?)", _OHM),
    Field("c_nf", "c1?|capacitance", _or_per_length({"nf": 1.0, "uf": 1e3})),
    Field("length_km", "(?:line|branch|section)?(?:length|len)|l(?=km$|m$)|distance", _KM),
    Field("in_service", "(?:br|branch|line|switch)?(?:status|state)|inservice|closed"),
    Field("tie", "(?:is)?tie(?:line|switch)?|(?:normally)?open"),
    Field("rating_mva", "(?:rating|ratea?|capacity|limit|smax|maxs)(?=(?:in)?[km]va$)", {"mva": 1.0, "kva": 1e-3}),
    Field(
        "max_i_ka",
        "maxi|imax|ampacity|rating|(?:rated|max)current|current(?:limit|rating)|limit",
        {"ka": 1.0, "a": 1e-3},
    ),
    Field("line", f"(?:line|branch|br|section){_NUMBER}|no|nr|id"),
    Field("name", "(?:line|branch|section)?name"),
    *_SHARED,
]
BUS_FIELDS = [
    Field("bus", f"(?:load)?{_BUS}{_NUMBER}|busi"),
    Field("number", "no|nr|id"),  # the bus, unless another column is
    Field("name", f"{_BUS}?name"),
    Field("type", f"{_BUS}?type"),
    Field("source", f"(?:is)?(?:source|slack){_BUS}?"),
    *_SHARED,
]

# The letters of a heading above the branches that are open.
TIE_HEADING = re.compile(
    r"(normallyopen)?(ties?|(tie|open|normallyopen)(lines?|branch|branches|switch|switches))(data)?(normallyopen|open)?"
)
