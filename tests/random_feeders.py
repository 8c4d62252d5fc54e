"""Seeded random OpenDSS models: a 12.47 kV trunk with laterals and plain loads, and any of `PARTS` on it."""

import random

PARTS = {}


def part(function):
    PARTS[function.__name__] = function
    return function


def random_feeder(seed, parts=None):
    """Return a model's text, with the parts that are named, or with five of any kind."""
    draft = Draft(seed)
    for name in draft.sample(list(PARTS), 5) if parts is None else parts:
        PARTS[name](draft)
    ending = ["Set VoltageBases=[69, 12.47, 4.16, 0.48, 0.208]", "CalcVoltageBases", *draft.settings]
    return "\n".join([*draft.lines, *ending, draft.choice(["", "Solve"])])


def terminal(bus, nodes):
    return ".".join([bus, *map(str, nodes)])


class Draft(random.Random):
    """A model that is being written. ``phases`` has the nodes of each primary bus."""

    def __init__(self, seed):
        super().__init__(seed)
        self.lines = [
            f"New Circuit.random BasekV=69 pu={self.uniform(0.99, 1.04)} Angle=30 MVAsc3=900 MVAsc1=700",
            "New Transformer.sub Buses=[sourcebus t0] Conns=[delta wye] kVs=[69 12.47] kVAs=[9000 9000] XHL=7",
        ]
        self.settings, self.phases, self.trunk = [], {"t0": [1, 2, 3]}, ["t0"]
        for number in range(1, 5):
            self.trunk.append(self.extend(self.trunk[-1], [1, 2, 3], f"t{number}"))
        for _ in range(3):
            bus = self.choice(list(self.phases))
            self.extend(bus, sorted(self.sample(self.phases[bus], self.randint(1, len(self.phases[bus])))))

    def new(self, kind, properties):
        name = f"e{len(self.lines)}"
        self.lines.append(f"New {kind}.{name} {properties}")
        return name

    def new_bus(self):
        return f"b{len(self.lines)}"

    def trunk_bus(self):
        return self.choice(self.trunk[1:])

    def maybe(self, *texts):
        return self.choice(["", *texts])

    def line(self, start, end, nodes=(1, 2, 3), km=None):
        buses = f"Bus1={terminal(start, nodes)} Bus2={terminal(end, nodes)} Phases={len(nodes)}"
        length = f"Length={km or self.uniform(0.3, 2)} Units=km NormAmps=300"
        return self.new("Line", f"{buses} R1=0.3 X1=0.4 R0=0.6 X0=1.3 C1=9 C0=4 {length}")

    def extend(self, start, nodes, end=None):
        """Add a line with loads at its end, and return that bus."""
        end = end or self.new_bus()
        self.line(start, end, nodes)
        self.phases[end] = list(nodes)
        for node in nodes:
            self.new("Load", f"Phases=1 Bus1={end}.{node} kV=7.2 {self.power()}")
        return end

    def power(self, most_kw=200):
        return f"kW={self.uniform(0.2, 1) * most_kw} PF={self.uniform(0.8, 0.97)}"

    def connection(self):
        """Return any way to connect a load or a generator to the primary."""
        bus, (first, second) = self.trunk_bus(), self.sample([1, 2, 3], 2)
        return self.choice(
            [
                f"Phases=3 Bus1={bus} kV=12.47",
                f"Phases=3 Bus1={bus} kV=12.47 Conn=delta",
                f"Phases=2 Bus1={bus}.{first}.{second} kV=12.47",
                f"Phases=2 Bus1={bus}.1.2.3 kV=12.47 Conn=delta",
                f"Phases=1 Bus1={bus}.{first} kV=7.2",
                f"Phases=1 Bus1={bus}.{first}.{second} kV=12.47",
                f"Phases=1 Bus1={bus}.{first}.{second} kV=12.47 Conn=delta",
            ]
        )

    def voltage_range(self):
        return self.maybe("VMinpu=0.7 VMaxpu=1.3", "VMinpu=1.1 VMaxpu=1.2", "VMinpu=0.6 VMaxpu=0.8")


@part
def load_models(draft):
    for model in range(1, 9):
        zipv = f"ZIPV=[0.3 0.5 0.2 1.4 -1.1 0.7 {draft.choice([0, 0.5, 1.15])}]"
        own = {4: f"CVRWatts={draft.uniform(0, 2)} CVRVars={draft.uniform(0, 4)}", 8: zipv}.get(model, "")
        # These models jump at the ends of their range, where a flow may have two solutions. So no end is near.
        limits = draft.voltage_range() or ("VMinpu=0.7 VMaxpu=1.3" if model in (3, 4, 6, 7) else "")
        low = draft.maybe("VLowpu=0.3", "VLowpu=1.09") if "1.1" in limits and model not in (6, 7) else ""
        status = draft.maybe("Status=fixed", "Status=exempt")
        draft.new("Load", f"{draft.connection()} {draft.power()} Model={model} {own} {limits} {low} {status}")
    draft.settings.append(draft.maybe("Set LoadMult=0.6", "Set LoadMult=1.2"))


@part
def load_sizes(draft):
    sizes = ["kVA=150 PF=-0.9", "XfkVA=300 AllocationFactor=0.4 PF=0.9", "kWh=30000 CFactor=3 PF=0.9", "kW=0 kvar=0"]
    for size in [*sizes, "kW=-80 kvar=30", "kW=0 kvar=60", "kW=90 kvar=10 Enabled=no"]:
        draft.new("Load", f"{draft.connection()} {size}")


@part
def growth(draft):
    shape = draft.new("GrowthShape", "NPts=2 Year=[1 3] Mult=[1.05 1.02]")
    for status in ("variable", "fixed", "exempt"):
        own = f"Model={draft.choice([1, 2, 6, 7])} VMinpu=0.7 {draft.maybe(f'Growth={shape}')}"
        draft.new("Load", f"{draft.connection()} {draft.power()} Status={status} {own}")
    draft.settings.append(f"Set %Growth=3 Year={draft.randint(1, 6)}")


@part
def neutrals(draft):
    start, end = draft.trunk_bus(), draft.new_bus()
    draft.line(start, end, nodes=(1, 2, 3, 4))
    draft.new("Reactor", f"Phases=1 Bus1={start}.4 R=0.5 X=0.1")
    draft.new("Load", f"Phases=1 Bus1={end}.2.4 kV=7.2 {draft.power()}")
    draft.new("Load", f"Bus1={end}.1.2.3.4 kV=12.47 {draft.power()} {draft.maybe('RNeut=5 XNeut=2')}")


@part
def star_points(draft):
    bus = draft.trunk_bus()
    draft.new("Load", f"Bus1={bus}.1.2.3.7 kV=12.47 {draft.power()} Model=2")
    draft.new("Capacitor", f"Bus1={bus} Bus2={bus}.8.8.8 kV=12.47 kvar=150")


@part
def generators(draft):
    for model in (1, 2, 4, 5):
        own = f"kW={draft.uniform(20, 200)} {draft.choice(['PF=0.9', 'PF=-0.95', 'kvar=40'])} Model={model}"
        limits = draft.voltage_range() or "VMinpu=0.7"
        draft.new("Generator", f"{draft.connection()} {own} {limits} {draft.maybe('Status=fixed')}")
    draft.settings.append(draft.maybe("Set GenMult=0.7"))


@part
def pv(draft):
    efficiency = draft.new("XYCurve", "NPts=3 XArray=[0.1 0.4 1] YArray=[0.86 0.93 0.97]")
    derating = draft.new("XYCurve", "NPts=2 XArray=[0 100] YArray=[1.2 0.6]")
    for model in (1, 1, 2):
        curves = draft.maybe(f"EffCurve={efficiency} P-TCurve={derating} Temperature=40")
        own = f"kVA=200 Pmpp=220 Irradiance={draft.choice([0.05, 0.6, 1])} {draft.maybe('PF=0.9', 'kvar=-70')}"
        draft.new("PVSystem", f"{draft.connection()} {own} {curves} Model={model} {draft.voltage_range()}")


@part
def storage(draft):
    for state in ("charging", "discharging", "idling"):
        size = f"kVA=160 kWRated=150 kWhRated=600 %Stored={draft.choice([10, 60, 100])} %Charge=70 %Discharge=80"
        own = f"State={state} {draft.maybe('PF=0.95', 'kvar=30')} {draft.maybe('Model=2')} {draft.voltage_range()}"
        draft.new("Storage", f"{draft.connection()} {size} {own}")


@part
def transformers(draft):
    for conns in draft.sample(["wye wye", "delta wye", "wye delta", "delta delta"], 2):
        low, end = draft.new_bus(), draft.new_bus() + "x"
        own = f"Conns=[{conns}] Taps=[1 1.025] %NoLoadLoss=0.2 %IMag=1 {draft.maybe('LeadLag=lead')}"
        draft.new("Transformer", f"Buses=[{draft.trunk_bus()} {low}] kVs=[12.47 4.16] kVAs=[900 900] XHL=5 {own}")
        draft.line(low, end)
        draft.new("Load", f"Bus1={end} kV=4.16 Conn=delta {draft.power()}")
        draft.new("Load", f"Phases=1 Bus1={end}.1.2 kV=4.16 {draft.power(60)}")


@part
def three_windings(draft):
    low, third = draft.new_bus(), draft.new_bus() + "x"
    own = f"Conns=[wye wye {draft.choice(['wye', 'delta'])}] kVs=[12.47 4.16 0.48] kVAs=[900 900 300] XHL=6 XHT=5 XLT=4"
    draft.new("Transformer", f"Windings=3 Buses=[{draft.trunk_bus()} {low} {third}] {own}")
    draft.new("Load", f"Bus1={low} kV=4.16 {draft.power()}")
    draft.new("Load", f"Bus1={third} kV=0.48 Conn=delta {draft.power(80)}")


@part
def centre_tap(draft):
    low, house = draft.new_bus(), draft.new_bus() + "x"
    buses = f"Buses=[{draft.trunk_bus()}.{draft.randint(1, 3)} {low}.1.0 {low}.0.2]"
    draft.new("Transformer", f"Phases=1 Windings=3 {buses} kVs=[7.2 0.12 0.12] kVAs=[50 50 50] XHL=2 XHT=2 XLT=1.4")
    draft.line(low, house, nodes=(1, 2), km=0.03)
    draft.new("Load", f"Phases=1 Bus1={house}.1 kV=0.12 {draft.power(8)}")
    draft.new("Load", f"Phases=1 Bus1={house}.1.2 kV=0.24 {draft.power(15)}")


@part
def open_delta(draft):
    high, low = draft.trunk_bus(), draft.new_bus()
    primaries, kv = draft.choice([(("1.0", "2.0"), 7.2), (("1.2", "2.3"), 12.47)])
    for primary, secondary in zip(primaries, ("1.2", "2.3")):
        buses = f"Buses=[{high}.{primary} {low}.{secondary}]"
        draft.new("Transformer", f"Phases=1 {buses} kVs=[{kv} 4.16] kVAs=[300 300] XHL=3")
    draft.new("Load", f"Bus1={low} kV=4.16 Conn=delta {draft.power()}")
    draft.settings.append(f"SetkVBase Bus={low} kVLL=4.16")


@part
def autotransformer(draft):
    low = draft.new_bus()
    draft.new("AutoTrans", f"Buses=[{draft.trunk_bus()} {low}] Conns=[s w] kVs=[12.47 4.16] kVAs=[2000 2000] XHX=5")
    draft.new("Load", f"Bus1={low} kV=4.16 {draft.power()}")


@part
def grounding(draft):
    low, size = draft.new_bus(), "kVAs=[900 900] XHL=5"
    if draft.random() < 0.5:
        buses = f"Buses=[{draft.trunk_bus()} {low}.1.2.3.4]"
        draft.new("Transformer", f"{buses} Conns=[delta wye] kVs=[12.47 4.16] {size}")
        draft.new("Reactor", f"Phases=1 Bus1={low}.4 R=0.1 X=0.5")
    else:
        draft.new("Transformer", f"Buses=[{draft.trunk_bus()} {low}] Conns=[delta delta] kVs=[12.47 4.16] {size}")
        draft.new("Transformer", f"Buses=[{low} {low}x] Conns=[wye delta] kVs=[4.16 0.48] {size}")
    draft.new("Load", f"Phases=1 Bus1={low}.1 kV=2.4 {draft.power(80)}")


@part
def series_elements(draft):
    for kind, own in {"Reactor": f"R=0.1 X=1 {draft.maybe('Rp=50')}", "Capacitor": "Cuf=3000"}.items():
        bus = draft.new_bus()
        draft.new(kind, f"Bus1={draft.trunk_bus()} Bus2={bus} {own}")
        draft.extend(bus, [1, 2, 3])


@part
def shunts(draft):
    for own in draft.sample(["Conn=delta", "R=2 XL=9", "NumSteps=3 States=[1 1 0]", "States=[0]"], 2):
        draft.new("Capacitor", f"Bus1={draft.trunk_bus()} kV=12.47 kvar=300 {own}")
    draft.new("Reactor", f"Bus1={draft.trunk_bus()} kV=12.47 {draft.choice(['kvar=90 Conn=delta', 'R=40 X=900'])}")


@part
def fault(draft):
    bus = draft.trunk_bus()
    draft.new("Fault", f"Phases=1 Bus1={bus}.1 {draft.maybe(f'Bus2={bus}.2')} R=400")


@part
def open_points(draft):
    island, far = draft.new_bus(), draft.new_bus() + "x"
    switch = draft.new("Line", f"Bus1={draft.trunk_bus()} Bus2={island} Switch=yes")
    draft.line(island, far)
    draft.new("Load", f"Bus1={far} kV=12.47 {draft.power()}")
    draft.new("Capacitor", f"Bus1={far} kV=12.47 kvar=150")
    draft.settings.append(draft.choice([f"Open Line.{switch} 1", f"Open Line.{switch} 2", f"Disable Line.{switch}"]))


@part
def open_conductor(draft):
    end = draft.new_bus()
    line = draft.line(draft.trunk_bus(), end)
    draft.new("Load", f"Bus1={end} kV=12.47 {draft.power()} {draft.maybe('Conn=delta Model=2')}")
    draft.settings.append(f"Open Line.{line} {draft.randint(1, 2)} {draft.randint(1, 3)}")


@part
def mesh(draft):
    tie = draft.line(*draft.sample(draft.trunk, 2))
    draft.settings.append(draft.maybe(f"Open Line.{tie} 2", f"Open Line.{tie} 1 2"))


@part
def second_source(draft):
    bus = draft.new_bus()
    draft.new("Vsource", f"Bus1={bus} BasekV=12.47 pu=1.0 Angle=-1 MVAsc3=60 MVAsc1=50")
    draft.line(bus, draft.trunk_bus())


@part
def regulators(draft):
    """One or two in a row, of three phases or of one."""
    start = draft.trunk_bus()
    for _ in range(draft.randint(1, 2)):
        own, end = draft.new_bus(), draft.new_bus() + "x"
        if draft.random() < 0.5:
            units = [
                (
                    f"Buses=[{start} {own}] kVs=[12.47 12.47]",
                    f"PTPhase={draft.choice([1, 2, 3, 'max', 'min'])}",
                    f"Bus={end}",
                )
            ]
        else:
            units = [
                (f"Phases=1 Buses=[{start}.{node} {own}.{node}] kVs=[7.2 7.2]", "", f"Bus={end}.{node}")
                for node in (1, 2, 3)
            ]
        for buses, meter, remote in units:
            name = draft.new("Transformer", f"{buses} kVAs=[3000 3000] XHL=0.1 %LoadLoss=0.01")
            _regulate(
                draft, name, f"PTRatio=60 {draft.choice([meter, f'{meter} R=2 X=4', f'{meter} LDC_Z=3', remote])}"
            )
        start = draft.extend(own, [1, 2, 3], end)


def _regulate(draft, transformer, meter):
    band = f"VReg={draft.uniform(118, 125)} Band={draft.uniform(1.5, 3)} CTPrim=100 Delay={draft.choice([15, 15, 30])}"
    extra = draft.maybe(
        "VLimit=123", "MaxTapChange=1", "MaxTapChange=0", "TapWinding=1", "Reversible=yes", "InverseTime=yes"
    )
    draft.new("RegControl", f"Transformer={transformer} Winding=2 {band} {meter} {extra}")


@part
def delta_regulators(draft):
    start, own, size = draft.trunk_bus(), draft.new_bus(), "kVs=[12.47 12.47] kVAs=[3000 3000] XHL=1"
    if draft.random() < 0.5:
        units = [f"Buses=[{start} {own}] Conns=[{draft.choice(['wye', 'delta'])} delta] {draft.maybe('LeadLag=lead')}"]
    else:
        units = [f"Phases=1 Buses=[{start}.{pair} {own}.{pair}] Conns=[delta delta]" for pair in ("1.2", "3.2")]
        draft.line(start, own, nodes=[2], km=0.01)
    for unit in units:
        _regulate(draft, draft.new("Transformer", f"{unit} {size}"), f"PTRatio=103.9 {draft.maybe('R=2 X=4')}")
    draft.new("Load", f"Bus1={own} kV=12.47 Conn=delta {draft.power(600)}")
    draft.new("Load", f"Phases=1 Bus1={own}.1.2 kV=12.47 {draft.power(300)}")


@part
def tap_changer(draft):
    if not any("Transformer=sub" in line for line in draft.lines):
        _regulate(draft, "sub", f"PTRatio=60 {draft.maybe('R=1 X=1')}")


@part
def switched_banks(draft):
    for _ in range(2):
        bus, is_delta = draft.trunk_bus(), draft.random() < 0.3
        [feeding] = [line.split()[1] for line in draft.lines if f"Bus2={bus}.1.2.3 " in line][:1]
        own = f"Conn={'delta' if is_delta else 'wye'} {draft.maybe('States=[0]')}"
        bank = draft.new("Capacitor", f"Bus1={bus} kV=12.47 kvar=150 {own}")
        volts, amperes, kvar = draft.uniform(114, 122), draft.uniform(20, 120), draft.uniform(0, 600)
        rule = draft.choice(
            [
                f"Type=voltage OnSetting={volts} OffSetting={volts + 3}",
                f"Type=current CTRatio=1 OnSetting={amperes} OffSetting={amperes - 12}",
                f"Type=kvar OnSetting={kvar} OffSetting={kvar - 250}",
                f"Type=pf OnSetting={draft.uniform(0.85, 0.97)} OffSetting=-0.97",
            ]
        )
        meter = "PTRatio=103.9" if is_delta else f"PTRatio=60 PTPhase={draft.choice([1, 3, 'avg', 'max', 'min'])}"
        meter += f" Terminal={draft.choice([1, 1, 2]) if 'voltage' in rule else 1}"
        meter += f" CTPhase={draft.choice([1, 2, 'avg', 'max', 'min'])}"
        override = draft.maybe(f"VoltOverride=yes VMin={volts - 2} VMax={volts + 4} {draft.maybe('VBus=t2')}")
        delays = f"Delay={draft.choice([10, 15, 40])} DelayOff={draft.choice([10, 15, 40])} {draft.maybe('DeadTime=0')}"
        draft.lines.append("MakeBusList")  # for VBus
        draft.new("CapControl", f"Capacitor={bank} Element={feeding} {rule} {meter} {override} {delays}")
