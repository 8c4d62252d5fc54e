"""The functions that answer a planner's question with a `Plan`."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from functools import partial
from typing import Unpack

import pandapower as pp

from .algorithms.method import Method
from .algorithms.options import TerminationChoice
from .algorithms.running import AlgorithmChoice
from .errors import InputError, announce, refuse, some, with_notices
from .keywords import EvaluateOptions, ReconfigureOptions, SearchOptions
from .problems import AnyNetwork, outline_of, study_of
from .proof.conic import require_scip
from .proof.prove import DefaultProver, ThoroughProver
from .question.buses import Bus
from .question.catalogue import Catalogue
from .question.costs import Costs
from .question.limits import Limits
from .question.load import LoadLevels, Profile
from .question.options import BankModel, HarmonicLoadModel, Objective, Options, truth_faults
from .reconfiguration.topology_search import TopologySearch
from .results.front import Front
from .results.plan import Plan
from .search.bank_search import BankSearch
from .search.base import Search
from .search.bound import Prover
from .search.find_plan import find_plan
from .search.front_sweep import find_front
from .simulators.opendss.feeder import Feeder
from .study.assessment import assess
from .study.own_plan import KvarByBus, checked_banks, own_plan, unlisted_size_notices
from .study.study import Study
from .watch import watching


def place_capacitors(
    net: AnyNetwork,
    *,
    max_banks: int | None = 3,
    catalogue: Catalogue | None = None,
    size_range_kvar: tuple[float, float] | None = None,
    candidates: Iterable[Bus] | None = None,
    objective: Objective = "cost",
    model: BankModel = "shunt",
    limits: Limits | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    load_levels: LoadLevels | None = None,
    profile: Profile | None = None,
    annualise: bool = False,
    switched: bool = False,
    max_operations_per_day: int | None = None,
    enforce_q_lims: bool = False,
    run_control: bool | None = None,
    reconfigure: bool = False,
    close_ties: bool = False,
    switches: Iterable[int] | None = None,
    lines: Iterable[int] | None = None,
    max_operations: int | None = None,
    keep_meshes: bool = False,
    harmonics: bool | None = None,
    harmonic_load_model: HarmonicLoadModel | None = None,
    algorithm: AlgorithmChoice | None = None,
    termination: TerminationChoice | None = None,
    polish: bool = False,
    prove: bool | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    progress: bool = False,
) -> Plan:
    """Choose the buses and sizes of capacitor banks.

    Parameters
    ----------
    net
        A pandapower network, or a `Feeder` from an OpenDSS model. It is not changed; see `Plan.apply` and `Plan.to_dss`.
    max_banks
        At most this many, one a bus; None for any number.
    catalogue
        ``{kvar: cost per year}``, or a DataFrame with ``q_kvar``, ``cost_per_year`` or a purchase ``price``, and optionally
        ``vn_kv``, ``phases`` and a reactor's ``detuning_percent``.
        The default is `standard_catalogue`, and on a feeder 50 to 400 kvar a phase.
    size_range_kvar
        ``(low, high)``: continuous sizes in place of a catalogue, priced per kvar in ``costs``.
    candidates
        The buses that may get a bank. The default is every supplied bus but the sources', and those under 1 kV only
        in a low-voltage network or where the catalogue has their ``vn_kv``.
    objective
        ``"cost"`` (of loss, banks and switching, a year) or ``"loss"``.
    model
        ``"shunt"`` (Q ~ V^2) or ``"constant_q"``, the literature's injection.
    limits, costs
        See `Limits` and `Costs`.
    budget
        The most to invest, in banks and in switching operations.
    load_levels
        ``[(scale, hours), ...]`` or a file: multipliers of the loads, symmetric and asymmetric. One plan serves them all.
    profile
        A year of load multipliers (a Series or a file), or tables such as ``{("load", "p_mw"): DataFrame}``.
        A day with no date stands for the year. See `read_profile` for the files. On a feeder, ``"yearly"`` or
        ``"daily"`` takes the model's own shapes.
    annualise
        Scale the load's hours to 8,760, so that a week or a month stands for the year.
    switched, max_operations_per_day
        Allow banks that switch with the load, and cap each one's operations.
    enforce_q_lims
        As in ``runpp``.
    run_control
        Let the network's own controllers act. By default a feeder's do, as in OpenDSS, and a pandapower net's don't.
    reconfigure
        Choose the open points too.
    close_ties
        Close every tie, and place the banks on the meshed network.
    switches, lines
        The switches that may move, and the lines that may go in or out of service. By default all line and bus-bus
        switches, or every line where the net has none.
    max_operations
        The most switching operations.
    keep_meshes
        With ``reconfigure``: loops that are closed as given stay closed, and only the other open points move.
    harmonics
        Whether plans must keep limits on distortion and on the banks' duty. By default they must if the net has
        sources (see `create_harmonic_source`), or if ``limits`` sets one. A feeder's sources are its model's spectra.
    harmonic_load_model
        What a load is at a harmonic: a ``"parallel"`` or a ``"series"`` R-L, ``"mixed"`` (half of each), or ``"none"``,
        which damps nothing. The default is mixed, and on a feeder each load's own.
    algorithm
        Any pymoo algorithm, or a name such as ``"lsmo"`` or ``"de"``, in place of the default solver.
    termination
        Any pymoo termination, for ``algorithm``. The default is 20,000 evaluations.
    polish
        Continue from ``algorithm``'s result with the default solver's local search.
    prove
        How hard to work for a ``lower_bound``, which no plan can beat. By default, fixed banks on a radial network
        get a small, fixed effort. True tries harder, covers reconfiguration too, and replaces even an algorithm's
        plan by a better one. False skips it.
    seed
        One seed gives one answer.
    time_limit_s
        Return the best plan so far after about this many seconds, ordering and confirming included.
    progress
        Show a progress bar on stderr.

    Returns
    -------
    Plan
        If no plan that meets the limits is found, the nearest, with ``feasible=False``.

    Raises
    ------
    InputError
        Before any search, with every fault of the input.
    """
    options = Options(
        max_banks=max_banks,
        catalogue=catalogue,
        size_range_kvar=size_range_kvar,
        candidates=candidates,
        objective=objective,
        model=model,
        limits=limits,
        costs=costs,
        budget=budget,
        load_levels=load_levels,
        profile=profile,
        annualise=annualise,
        switched=switched,
        max_operations_per_day=max_operations_per_day,
        enforce_q_lims=enforce_q_lims,
        run_control=run_control,
        reconfigure=reconfigure,
        close_ties=close_ties,
        switches=switches,
        lines=lines,
        max_operations=max_operations,
        keep_meshes=keep_meshes,
        harmonics=harmonics,
        harmonic_load_model=harmonic_load_model,
    )
    with watching(time_limit_s, progress) as watch:  # first, since an algorithm or SCIP can be slow to import
        method = Method(algorithm, termination, polish, seed)
        prover_of = _prover_for(prove, method)
        if prove and isinstance(net, Feeder):
            raise InputError(
                "Proofs are not offered for an OpenDSS feeder, since the bounds hold for balanced networks only."
            )
        if prove and options.reconfigure:
            require_scip()
        study = study_of(net, options)
        if method.algorithm is None:  # an algorithm searches the variables that were asked for
            study = study.fixed_if_none_may_switch()
        announce(study.notices)
        return with_notices(lambda: find_plan(_search_for(study), study, method, watch, prover_of), said=study.notices)


def reconfigure(net: pp.pandapowerNet, **options: Unpack[ReconfigureOptions]) -> Plan:
    """Choose the open points for the least loss, with no banks.

    The result is radial, joins no two sources, and supplies every bus that was supplied. Lines and transformers in
    parallel stay in parallel. `Plan.operations` lists the steps, close before open. A tie between two vector groups
    is left open, with a notice. With ``keep_meshes=True``, the loops that are closed as given stay closed.
    ``costs=Costs(per_operation=...)`` leaves out the operations that don't pay.

    Parameters
    ----------
    net
        A pandapower network. It is not changed; `Plan.apply` does that.
    **options
        As for `place_capacitors`: ``switches``, ``lines``, ``max_operations``, ``limits``, ``algorithm`` and so on.
    """
    if fixed := options.keys() & {"max_banks", "reconfigure"}:
        raise InputError(
            f"reconfigure has no option {some(fixed)}. For banks too, use place_capacitors(reconfigure=True)."
        )
    _check_names("reconfigure", options, known=ReconfigureOptions.__annotations__)
    return place_capacitors(net, max_banks=0, reconfigure=True, **options)


def pareto_front(
    net: AnyNetwork,
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    progress: bool = False,
    **options: Unpack[SearchOptions],
) -> Front:
    """Trade investment against loss.

    Parameters
    ----------
    net
        A pandapower network or a `Feeder`. It is not changed.
    seed, time_limit_s, progress, **options
        As for `place_capacitors`: ``max_banks``, ``catalogue``, ``limits`` and so on, but no ``objective``, ``algorithm``
        or ``prove``.

    Returns
    -------
    Front
        A list of plans, from the cheapest to the one with the lowest loss. ``best`` has the lowest annual cost.
    """
    _check_names("pareto_front", options, known=[field.name for field in fields(Options) if field.name != "objective"])
    method, asked = Method(seed=seed), Options(objective="cost", **options)
    with watching(time_limit_s, progress) as watch:
        study = study_of(net, asked).fixed_if_none_may_switch()
        announce(study.notices)
        return with_notices(lambda: find_front(_search_for(study), study, method, watch), said=study.notices)


def evaluate_plan(
    net: AnyNetwork,
    banks: KvarByBus,
    *,
    switched: bool | Iterable[Bus] = False,
    detuning_percent: float | KvarByBus = 0.0,
    progress: bool = False,
    **options: Unpack[EvaluateOptions],
) -> Plan:
    """Price and check your own plan.

    Parameters
    ----------
    net
        A pandapower network or a `Feeder`. It is not changed.
    banks
        kvar by bus. A size that the catalogue lacks is priced between its neighbours, with a notice. On a feeder, a
        bank is on all the phases of its bus, or on those that it names, as in ``"671.1.3"`` or ``"671.ac"``.
    progress
        Show a progress bar on stderr.
    switched
        True if all the banks are switched, or the buses of those that are.
    detuning_percent
        The reactor of every bank, or of some by their bus: its reactance in per cent of the capacitor's.
    **options
        As for `place_capacitors`: ``catalogue``, ``model``, ``limits``, ``costs`` and so on.
    """
    if isinstance(switched, Iterable):
        switched = [switched] if isinstance(switched, str) else list(switched)
    _check_names("evaluate_plan", options, known=[field.name for field in fields(Options)])
    asked = Options(switched=bool(switched), **options)
    if asked.reconfigure:
        raise InputError("evaluate_plan chooses nothing. Set the switches in the network, and leave out reconfigure.")
    own_banks = checked_banks(banks, switched, detuning_percent, outline_of(net, asked))
    with watching(None, progress):
        study = study_of(net, asked, own_banks)
    plan = own_plan(study, own_banks)
    study = study.with_notices(unlisted_size_notices(study, plan))
    announce(study.notices)
    return with_notices(lambda: assess(study, plan, None), said=study.notices)


def _search_for(study: Study) -> type[Search]:
    return TopologySearch if study.topology.n_choices else BankSearch


def _prover_for(prove: bool | None, method: Method) -> Callable[[Study], Prover] | None:
    if prove is None:
        return partial(DefaultProver, may_improve=method.algorithm is None)
    refuse(truth_faults("prove", prove))
    return ThoroughProver if prove else None


def _check_names(function: str, options: Iterable[str], known: Collection[str]) -> None:
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"{function} has no option {some(unknown)}. Its options are: {', '.join(known)}.")
