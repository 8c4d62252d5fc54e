"""OpenDSS's commands and options, and what becomes of each. One that is neither passed on nor refused is skipped."""

from ...errors import InputError
from .words import Names

# All of them, in OpenDSS's order.
COMMANDS = Names(
    "command",
    """
    New Edit More M ~ Select Save Show Solve Enable Disable Plot Reset Compile Set Dump Open Close // Redirect Help Quit
    ? Next Panel Sample Clear About Calcvoltagebases SetkVBase BuildY Get Init Export Fileedit Voltages Currents Powers
    Seqvoltages Seqcurrents Seqpowers Losses Phaselosses Cktlosses Allocateloads Formedit Totals Capacity Classes
    Userclasses Zsc Zsc10 ZscRefresh Ysc puvoltages VarValues Varnames Buscoords MakeBusList MakePosSeq Reduce
    Interpolate AlignFile TOP Rotate Vdiff Summary Distribute DI_plot Comparecases YearlyCurves CD Visualize CloseDI
    DOScmd Estimate Reconductor _InitSnap _SolveNoControl _SampleControls _DoControlActions _ShowControlQueue
    _SolveDirect _SolvePFlow AddBusMarker Uuids SetLoadAndGenKV CvrtLoadshapes NodeDiff Rephase SetBusXY UpdateStorage
    Obfuscate LatLongCoords BatchEdit Pstcalc Variable ReprocessBuses ClearBusMarkers RelCalc var Cleanup FinishTimeStep
    NodeList Connect Disconnect Remove CalcIncMatrix CalcIncMatrix_O Refine_BusLevels CalcLaplacian ExportOverloads
    ExportVViolations Zsc012 AllPCEatBus AllPDEatBus TotalPowers GISCoords ClearAll COMHelp NewActor Wait SolveAll Abort
    Clone
    """,
)
OPTIONS = Names(
    "option",
    """
    type element hour sec year frequency stepsize mode random number time class object circuit editor tolerance
    maxiterations h Loadmodel Loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev LDCurve %growth Genkw
    Genpf CapkVAR Addtype Allowduplicates Zonelock UEweight Lossweight UEregs Lossregs Voltagebases Algorithm
    Trapezoidal Autobuslist Controlmode Tracecontrol Genmult Defaultdaily Defaultyearly Allocationfactors Cktmodel
    Pricesignal Pricecurve Terminal Basefrequency Harmonics Maxcontroliter Bus Datapath KeepList ReduceOption
    DemandInterval %Normal DIVerbose Casename Markercode Nodewidth Log Recorder Overloadreport Voltexceptionreport
    Cfactors ShowExport Numallociterations DefaultBaseFrequency Markswitches Switchmarkercode Daisysize Marktransformers
    TransMarkerCode TransMarkerSize LoadShapeClass EarthModel QueryLog MarkCapacitors MarkRegulators MarkPVSystems
    MarkStorage CapMarkerCode RegMarkerCode PVMarkerCode StoreMarkerCode CapMarkerSize RegMarkerSize PVMarkerSize
    StoreMarkerSize NeglectLoadY MarkFuses FuseMarkerCode FuseMarkerSize MarkReclosers RecloserMarkerCode
    RecloserMarkerSize RegistryUpdate MarkRelays RelayMarkerCode RelayMarkerSize ProcessTime TotalTime StepTime
    SampleEnergyMeters MinIterations DSSVisualizationTool KeepLoad Zmag SeasonRating SeasonSignal LineTypes
    EventLogDefault LongLineCorrection ShowReports NumCPUs NumCores NumActors ActiveActor CPU ActorProgress Parallel
    ConcatenateReports NUMANodes
    """,
)

# These change the circuit or its state, and take only names and numbers. `script` has those that need more care.
PLAIN_COMMANDS = """
    Enable Disable Open Close Reset Calcvoltagebases SetkVBase SetLoadAndGenKV BuildY Init MakeBusList ReprocessBuses
    Allocateloads MakePosSeq Reduce Reconductor Remove Cleanup _InitSnap _SolveNoControl _SampleControls
    _DoControlActions _SolveDirect _SolvePFlow
""".split()  # noqa: SIM905
CIRCUIT_OPTIONS = """
    hour sec year frequency stepsize mode random number time h tolerance maxiterations MinIterations Loadmodel Loadmult
    normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev LDCurve %growth Zonelock Voltagebases Algorithm
    Controlmode Genmult Defaultdaily Defaultyearly Allocationfactors Cktmodel Pricesignal Pricecurve Terminal
    Basefrequency Maxcontroliter Bus KeepList ReduceOption %Normal Cfactors Numallociterations DefaultBaseFrequency
    LoadShapeClass EarthModel NeglectLoadY KeepLoad Zmag LongLineCorrection
""".split()  # noqa: SIM905

# Commands, options and properties, by what they would do.
_DANGERS = {
    "run a program": ("DOScmd", "Fileedit", "TOP", "editor"),
    "load a library": ("UserModel", "ShaftModel", "DynaDLL"),
    "open a socket": ("Connect", "Disconnect", "DSSVisualizationTool"),
    "run solvers in parallel": ("NewActor", "Clone", "SolveAll", "ActiveActor", "CPU", "Parallel"),
}
_DANGER_OF = {name: danger for danger, names in _DANGERS.items() for name in names}


def refuse_danger(name: str) -> None:
    """Refuse a command, option or property, given by its full name, that reaches outside the model."""
    if name in _DANGER_OF:
        raise InputError(f"{name} is refused: it would {_DANGER_OF[name]}, and a model is read as data. Take it out.")
