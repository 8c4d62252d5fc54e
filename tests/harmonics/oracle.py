"""OpenDSS's harmonic mode, on its own models and on pandapower nets that are written out for it. No product code is used."""

import cmath
import contextlib
import math
import tempfile

import numpy as np
import pandas as pd

from tests import feeders, nets

SERIES_PERCENT = {"mixed": 50, "parallel": 0, "series": 100}


def _voltages(circuit):
    return pd.Series(np.array(circuit.AllBusVolts).view(complex), circuit.AllNodeNames)


@contextlib.contextmanager
def _harmonic_mode():
    with tempfile.TemporaryDirectory() as folder:  # entering it saves the voltages in a file
        feeders.run(f'Set DataPath="{folder}"', "Set Mode=Harmonics")
        yield


def voltages_by_order(circuit, orders):
    """Return the complex volts of a solved circuit: a row for each node, and a column for each order from 1."""
    columns = {1: _voltages(circuit)}
    with _harmonic_mode():
        for order in orders:
            feeders.run(f"Set Harmonics=[{order}]", "Solve")
            columns[order] = _voltages(circuit)
    return pd.DataFrame(columns)


def percent(volts):
    """Return the harmonics of `voltages_by_order` in per cent of the fundamental."""
    return 100 * volts.abs().drop(columns=1).div(volts[1].abs(), axis=0)


def thd(volts):
    return np.sqrt((percent(volts) ** 2).sum(axis=1))


def ohms(circuit, bus, orders, n_phases=3, scan_type="Positive"):
    """Scan a solved circuit by injecting 1 A at each order, with its loads' own spectra switched off."""
    feeders.run(
        "BatchEdit Load..* Spectrum=linear",
        f"New Spectrum.scan NumHarm={len(orders)} Harmonic={list(orders)} %Mag={[100] * len(orders)} Angle={[0] * len(orders)}",
        f"New Isource.scan Bus1={bus} Phases={n_phases} Amps=1 ScanType={scan_type} Spectrum=scan",
        "Solve",
    )
    name, _, node = bus.partition(".")
    nodes = [f"{name}.{node}"] if node else [f"{name}.{k}" for k in (1, 2, 3)]
    turn = np.exp(2j * np.pi / 3 * np.arange(len(nodes)) * (scan_type == "Positive"))
    return (voltages_by_order(circuit, orders).loc[nodes].drop(columns=1).T @ turn).abs() / len(nodes)


def _spectrum(name, spectrum, against=1):
    """``against`` is the phasor that the per cent are of, over the one that OpenDSS takes them of."""
    terms = {1: (100, 0)} | {order: own if isinstance(own, tuple) else (own, 0) for order, own in spectrum.items()}
    sizes = [size * (abs(against) if order > 1 else 1) for order, (size, _) in terms.items()]
    turn = math.degrees(cmath.phase(against))
    angles = [angle + (order * turn if order > 1 else 0) for order, (_, angle) in terms.items()]
    return f"New Spectrum.{name} NumHarm={len(terms)} Harmonic={list(terms)} %Mag={sizes} Angle={angles}"


def _grid(net, spectra):
    """Put the voltage behind the grid's impedance that gives runpp's at its bus."""
    grid, result = net.ext_grid.iloc[0], net.res_ext_grid.iloc[0]
    kv, z = net.bus.vn_kv[grid.bus], (0.1 + 1j) / abs(0.1 + 1j) / grid.s_sc_max_mva
    outer = cmath.rect(grid.vm_pu, math.radians(grid.va_degree))
    inner = complex(outer + z * (complex(result.p_mw, result.q_mvar) / outer).conjugate())
    z_ohm = [float(z.real * kv**2), float(z.imag * kv**2)]
    return [
        f"New Circuit.net Bus1={grid.bus} BasekV={kv} pu={abs(inner)} Angle={math.degrees(cmath.phase(inner))} Z1={z_ohm} Z0={z_ohm}",
        _spectrum("grid", spectra.get(("ext_grid", 0), {}), against=outer / inner),
        "Edit Vsource.source Spectrum=grid ScanType=None",
    ]


def _lines(net):
    for line in net.line[net.line.in_service].itertuples():
        opened = net.switch[(net.switch.et == "l") & (net.switch.element == line.Index) & ~net.switch.closed].bus
        start, end = (f"end{line.Index}_{bus}" if bus in set(opened) else bus for bus in (line.from_bus, line.to_bus))
        r, x, c = line.r_ohm_per_km, line.x_ohm_per_km, line.c_nf_per_km
        yield (
            f"New Line.{line.Index} Bus1={start} Bus2={end} R1={r} X1={x} C1={c} R0={r} X0={x} C0={c} Rg=0 Xg=0 "
            f"Length={line.length_km}"
        )


def _transformers(net):
    for own in net.trafo.itertuples():
        high = {0: "wye", 30: "delta", 330: "delta"}[own.shift_degree]
        tap = 1 + np.nan_to_num((own.tap_pos - own.tap_neutral) * own.tap_step_percent) / 100
        no_load = own.pfe_kw / own.sn_mva / 10
        yield (
            f"New Transformer.{own.Index} Buses=[{own.hv_bus} {own.lv_bus}] Conns=[{high} wye] Taps=[{tap} 1] "
            f"kVs=[{own.vn_hv_kv} {own.vn_lv_kv}] kVAs=[{own.sn_mva * 1e3} {own.sn_mva * 1e3}] %LoadLoss={own.vkr_percent} "
            f"XHL={math.sqrt(own.vk_percent**2 - own.vkr_percent**2)} %NoLoadLoss={no_load} ppm_Antifloat=0 "
            f"%IMag={math.sqrt(own.i0_percent**2 - no_load**2)} LeadLag={'lead' if own.shift_degree == 330 else 'lag'}"
        )


def _loads(net, spectra, load_model):
    for load in net.load[net.load.in_service].itertuples():
        yield _spectrum(f"load{load.Index}", spectra.get(("load", load.Index), {}))
        yield (
            f"New Load.{load.Index} Bus1={load.bus} kV={net.bus.vn_kv[load.bus]} kW={1e3 * load.p_mw * load.scaling} "
            f"kvar={1e3 * load.q_mvar * load.scaling} Model={2 if load.const_z_p_percent else 1} Vminpu=0.6 Vmaxpu=1.4 "
            f"%SeriesRL={SERIES_PERCENT.get(load_model, 50)} Spectrum=load{load.Index}"
        )
    if load_model == "none":
        yield "Set NeglectLoadY=yes"


def _shunts(net):
    for shunt in net.shunt[net.shunt.step > 0].itertuples():
        x_ohm, detuning = (
            shunt.vn_kv**2 / (shunt.q_mvar * shunt.step),
            np.nan_to_num(getattr(shunt, "detuning_percent", 0)) / 100,
        )
        if x_ohm > 0:
            yield f"New Reactor.{shunt.Index} Bus1={shunt.bus} R=0 X={x_ohm}"
        else:
            x_c = -x_ohm / (1 - detuning)
            yield f"New Capacitor.{shunt.Index} Bus1={shunt.bus} Cuf={1e6 / (2 * math.pi * net.f_hz * x_c)} XL={detuning * x_c} R=0"


def as_circuit(net, spectra, load_model="mixed"):
    """Solve a net's twin. ``spectra`` are by (table, index), each as {order: per cent, or (per cent, degrees)}."""
    net = nets.solved(net)
    parts = [*_grid(net, spectra), *_lines(net), *_transformers(net), *_loads(net, spectra, load_model), *_shunts(net)]
    start = ["Clear", f"Set DefaultBaseFrequency={net.f_hz}"]
    return feeders.run(*start, *parts, "Set MaxIterations=200 Tolerance=1e-10", "Solve")


def net_voltages(net, spectra, load_model="mixed"):
    """Return `voltages_by_order` of a net, by bus."""
    orders = sorted({order for spectrum in spectra.values() for order in spectrum})
    volts = voltages_by_order(as_circuit(net, spectra, load_model), orders)
    return volts.loc[[f"{bus}.1" for bus in net.bus.index]].set_axis(net.bus.index)
