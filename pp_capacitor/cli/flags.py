"""The flags, in groups that commands share. Each is the library's option of the same name."""

import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import pp_capacitor as pc

from ..errors import InputError
from .buses import BusList
from .harmonic_flag import harmonics_option
from .lists import items, whole_numbers

Options = dict[str, Any]  # keywords for a function of the library. They have many types, which it checks.

_OWN_SHAPES = ("yearly", "daily")  # the load shapes of an OpenDSS model


def _flag(panel: str, text: str, *names: str, metavar: str | None = None) -> typer.models.OptionInfo:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar)


@dataclass
class Flags:
    """A group of flags. A new field is a new flag, and is passed on as the option of that name."""

    def options(self) -> Options:
        """Return the flags that have a value, as the library takes them."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass
class Network:
    network: Annotated[
        str, typer.Argument(metavar="NETWORK", help="A bundled name, or a pandapower, MATPOWER, OpenDSS or table file.")
    ]
    vn_kv: Annotated[float | None, _flag("Network", "The voltage, for a table that has none.")] = None
    buses: Annotated[Path | None, _flag("Network", "The table of buses or loads that goes with a branch table.")] = None
    columns: Annotated[
        list[str] | None,
        _flag("Network", "What a branch table's columns hold, such as -,from_bus,to_bus,r_ohm,x_ohm.", metavar="NAMES"),
    ] = None
    bus_columns: Annotated[
        list[str] | None, _flag("Network", "The same for its buses or loads, such as bus,p_kw,q_kvar.", metavar="NAMES")
    ] = None
    base_mva: Annotated[float | None, _flag("Network", "The base of columns in per unit, such as r_pu.")] = None
    s_sc_max_mva: Annotated[
        float | None, _flag("Network", "The grid's short-circuit power, for harmonics and voltage steps.")
    ] = None


@dataclass
class BankFlags(Flags):
    catalogue: Annotated[
        Path | None, _flag("Banks", "A table of q_kvar, cost_per_year or price, and any detuning_percent.")
    ] = None
    size_range_kvar: Annotated[
        tuple[float, float] | None, _flag("Banks", "Continuous sizes in place of a catalogue.", metavar="LOW HIGH")
    ] = None
    model: Annotated[str, _flag("Banks", "shunt (Q ~ V^2) or constant_q.")] = "shunt"


@dataclass
class ChoiceFlags(Flags):
    max_banks: Annotated[str, _flag("Banks", "At most this many, or 'any'.", metavar="N")] = "3"
    budget: Annotated[float | None, _flag("Banks", "The most to invest.")] = None
    switched: Annotated[bool, _flag("Banks", "Allow switched banks.", "--switched")] = False
    max_operations_per_day: Annotated[int | None, _flag("Banks", "For each switched bank.")] = None
    candidates: Annotated[
        str | None, _flag("Banks", "Buses that may get a bank, such as 3,7,10-14, or their names.")
    ] = None

    def options(self) -> Options:
        if self.max_banks.isdecimal():
            max_banks = int(self.max_banks)
        elif self.max_banks.lower() in ("any", "none"):
            max_banks = None
        else:
            raise InputError(f"--max-banks is {self.max_banks!r}. Give a whole number, or 'any'.")
        candidates = None if self.candidates is None else BusList("--candidates", self.candidates)
        return super().options() | {"max_banks": max_banks, "candidates": candidates}


@dataclass
class LoadFlags(Flags):
    load_levels: Annotated[
        str | None, _flag("Load", "Scales and hours, such as 1:1000,0.8:6760,0.5:1000, or a table of them.")
    ] = None
    profile: Annotated[
        Path | None,
        _flag(
            "Load",
            "A table of the load over time: multipliers, or a meter's export. Or yearly or daily, for an OpenDSS model's own shapes.",
        ),
    ] = None
    profile_column: Annotated[str | None, _flag("Load", "Which of its values: a name, or a position from 1.")] = None
    profile_unit: Annotated[str | None, _flag("Load", "Their unit, such as kW, A, % or pu.")] = None
    day_first: Annotated[
        bool | None,
        _flag("Load", "How to read 01/02/2024, if the profile doesn't show it.", "--day-first/--month-first"),
    ] = None
    annualise: Annotated[bool, _flag("Load", "Let the load's hours stand for a whole year.", "--annualise")] = False
    enforce_q_lims: Annotated[bool, _flag("Load", "As in runpp.", "--enforce-q-lims")] = False
    run_control: Annotated[
        bool | None,
        _flag(
            "Load",
            "Let the network's controllers act. Default: only in an OpenDSS model.",
            "--run-control/--no-run-control",
        ),
    ] = None

    def options(self) -> Options:
        from ..question.load_files.source import LoadFile  # here, since it loads pandas

        options = super().options()
        reading = [name for name in ("profile_column", "profile_unit", "day_first") if name in options]
        for name in reading:
            del options[name]
        if reading and self.profile is None:
            raise InputError("--profile-column, --profile-unit, --day-first and --month-first need a --profile.")
        if reading and self.profile is not None:
            options["profile"] = LoadFile(self.profile, self.profile_column, self.profile_unit, self.day_first)
        elif str(self.profile).lower() in _OWN_SHAPES and not os.path.isfile(str(self.profile)):
            options["profile"] = str(self.profile).lower()
        if self.load_levels is not None:
            options["load_levels"] = _load_levels(self.load_levels)
        return options


def _load_levels(text: str) -> list[tuple[float, float]] | Path:
    """Read '1:1000,0.6:7760', or the path of a file."""
    if os.path.isfile(text) or re.search(r"\.[a-zA-Z]+$", text):
        return Path(text)
    try:
        pairs = [level.split(":") for level in items(text)]
        return [(float(scale), float(hours)) for scale, hours in pairs]
    except ValueError:
        raise InputError(f"--load-levels is {text!r}. Give SCALE:HOURS, such as 1:1000,0.6:7760, or a file.") from None


@dataclass
class SwitchFlags(Flags):
    switches: Annotated[str | None, _flag("Switching", "The switches that may move. Default: all.")] = None
    lines: Annotated[
        str | None, _flag("Switching", "The lines that may open or close. Default: all, if there is no switch.")
    ] = None
    max_operations: Annotated[int | None, _flag("Switching", "The most switching operations.")] = None
    keep_meshes: Annotated[bool, _flag("Switching", "Loops that are closed stay closed.", "--keep-meshes")] = False

    def options(self) -> Options:
        return super().options() | {
            "switches": whole_numbers("--switches", self.switches),
            "lines": whole_numbers("--lines", self.lines),
        }


@dataclass
class TopologyFlags(Flags):
    reconfigure: Annotated[bool, _flag("Switching", "Choose the open points too.", "--reconfigure")] = False
    close_ties: Annotated[bool, _flag("Switching", "Close every tie, and place on the rings.", "--close-ties")] = False


@dataclass
class LimitFlags(Flags):
    vm_min_pu: Annotated[float | None, _flag("Limits", "Default: the network's own, else 0.90.")] = None
    vm_max_pu: Annotated[float | None, _flag("Limits", "Default: the network's own, else 1.10.")] = None
    max_loading_percent: Annotated[
        float | None, _flag("Limits", "Default: the network's own, else 100; in opf, none.")
    ] = None

    def options(self) -> Options:
        return {"limits": pc.Limits(**super().options())}


@dataclass
class PlanLimitFlags(LimitFlags):
    max_thd_percent: Annotated[float | None, _flag("Harmonics", "At each bus. Default: IEEE 519's.")] = None
    max_harmonic_percent: Annotated[float | None, _flag("Harmonics", "For any one order. Default: IEEE 519's.")] = None
    max_bank_voltage_percent: Annotated[float | None, _flag("Harmonics", "Rms, of its rating. Default: 110.")] = None
    max_bank_peak_voltage_percent: Annotated[float | None, _flag("Harmonics", "Default: 120.")] = None
    max_bank_current_percent: Annotated[float | None, _flag("Harmonics", "Default: 135.")] = None
    max_bank_kvar_percent: Annotated[float | None, _flag("Harmonics", "Default: 135.")] = None


@dataclass
class BankLimitFlags(PlanLimitFlags):
    max_total_kvar: Annotated[float | None, _flag("Limits", "A cap on the sum of the new banks.")] = None
    max_voltage_step_percent: Annotated[float | None, _flag("Limits", "When a bank switches.")] = None
    min_power_factor: Annotated[float | None, _flag("Limits", "At each source.")] = None
    min_power_factor_leading: Annotated[float | None, _flag("Limits", "The same, leading; 1 forbids it.")] = None
    resonance_margin: Annotated[float | None, _flag("Limits", "In orders, from the 5th, 7th, 11th and 13th.")] = None
    max_unbalance_percent: Annotated[float | None, _flag("Limits", "Of the voltage, on an OpenDSS feeder.")] = None


@dataclass
class HarmonicFlags(Flags):
    harmonics: Annotated[
        str | None,
        _flag(
            "Harmonics",
            "A table of sources, with the columns bus and spectrum. Or model, for an OpenDSS model's own spectra; or off.",
            metavar="FILE",
        ),
    ] = None
    harmonic_load_model: Annotated[
        str | None, _flag("Harmonics", "mixed, parallel, series or none. Default: mixed, or an OpenDSS load's own.")
    ] = None

    def options(self) -> Options:
        if self.harmonics is None:
            return super().options()
        return super().options() | {"harmonics": harmonics_option(self.harmonics)}


@dataclass
class OPFFlags(Flags):
    discrete: Annotated[bool, _flag("Controls", "Keep taps and steps whole.", "--discrete/--no-discrete")] = True
    flow_limit: Annotated[str, _flag("Limits", "Rate branches by current or mva.")] = "current"
    penalty: Annotated[
        float | None, _flag("Solver", "For --algorithm: a quadratic penalty in place of constraints.")
    ] = None


@dataclass
class CostFlags(Flags):
    loss_per_kw_year: Annotated[float | None, _flag("Prices", "Of a kW of loss. Default: 168.")] = None
    loss_per_kwh: Annotated[float | None, _flag("Prices", "Default: 0.06, with load levels or a profile.")] = None
    site_cost: Annotated[float | None, _flag("Prices", "Paid once for each bank.")] = None
    switching_premium: Annotated[float | None, _flag("Prices", "Paid once for each switched bank.")] = None
    per_operation: Annotated[float | None, _flag("Prices", "Paid once for each opening or closing.")] = None
    upkeep_rate: Annotated[float | None, _flag("Prices", "A share of the investment, each year.")] = None
    discount_rate: Annotated[float | None, _flag("Prices", "Default: 0.08.")] = None
    lifetime_years: Annotated[int | None, _flag("Prices", "Default: 20.")] = None
    load_growth: Annotated[float | None, _flag("Prices", "A fraction, each year.")] = None
    bank_per_kvar_year: Annotated[float | None, _flag("Prices", "For continuous sizes. Default: 0.2.")] = None

    def options(self) -> Options:
        return {"costs": pc.Costs(**super().options())}


@dataclass
class SearchFlags(Flags):
    seed: Annotated[int, _flag("Solver", "One seed gives one answer.")] = 0
    time_limit_s: Annotated[float | None, _flag("Solver", "Stop with the best so far after this long.")] = None


@dataclass
class SolverFlags(SearchFlags):
    objective: Annotated[str, _flag("Solver", "cost or loss.")] = "cost"
    algorithm: Annotated[
        str | None,
        _flag(
            "Solver",
            "In place of the default solver: smo, lsmo, lfsmo, msa, bsa, psotvac, bfa, psobfa, "
            "sampsobfa, sampsobfa-i, sampsobfa-ii, ga, de, pso or cmaes.",
        ),
    ] = None
    n_eval: Annotated[int | None, _flag("Solver", "The algorithm's budget of evaluations. Default: 20000.")] = None
    polish: Annotated[bool, _flag("Solver", "Finish the algorithm with the default local search.", "--polish")] = False

    def options(self) -> Options:
        options = super().options()
        if "n_eval" in options:
            options["termination"] = ("n_eval", options.pop("n_eval"))
        return options


@dataclass
class PlanSolverFlags(SolverFlags):
    prove: Annotated[
        bool | None,
        _flag(
            "Solver",
            "Try harder for a bound that no plan can beat, or skip it. Default: a brief try.",
            "--prove/--no-prove",
        ),
    ] = None


@dataclass
class OutputFlags:
    json: Annotated[bool, _flag("Output", "Print only the result, as JSON.", "--json")] = False
    output: Annotated[
        Path | None,
        _flag("Output", "Write the result as .json, .csv or .xlsx, or a feeder's banks as .dss.", "--output", "-o"),
    ] = None
    report: Annotated[Path | None, _flag("Output", "Write an HTML report.")] = None
    save_network: Annotated[Path | None, _flag("Output", "Write the network with the result applied (JSON).")] = None
    progress: Annotated[bool, _flag("Output", "Show a progress bar on a terminal.")] = True


@dataclass
class BankQuestion(Flags):
    """All that is asked of a search for banks."""

    choice: ChoiceFlags
    banks: BankFlags
    load: LoadFlags
    topology: TopologyFlags
    switching: SwitchFlags
    harmonics: HarmonicFlags
    limits: BankLimitFlags
    costs: CostFlags

    def options(self) -> Options:
        return {name: value for group in vars(self).values() for name, value in group.options().items()}
