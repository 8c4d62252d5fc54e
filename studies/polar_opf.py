"""The textbook optimal power flow in polar voltages, built with CasADi and solved by its IPOPT. It is a peer.

It reads a MATPOWER case's own matrices, and so shares nothing with our model. Costs must be polynomials.
"""

import casadi
import numpy as np
from scipy import sparse

from pp_capacitor.files.case_columns import COLUMN_NUMBERS, ISOLATED, REF, tables


def _column(case, matrix, name):
    return case[matrix][:, COLUMN_NUMBERS[name] - 1]


def _sums_by_bus(positions, n_buses):
    ones = np.ones(len(positions))
    return casadi.DM(sparse.csc_matrix((ones, (positions, range(len(positions)))), (n_buses, len(positions))))


def _end_power(own_y, mutual_y, vm, far_vm, angle):
    cos, sin = vm * far_vm * casadi.cos(angle), vm * far_vm * casadi.sin(angle)
    p = own_y.real * vm**2 + mutual_y.real * cos + mutual_y.imag * sin
    q = -own_y.imag * vm**2 + mutual_y.real * sin - mutual_y.imag * cos
    return p, q


def _cost(case, running, p_mw):
    total = 0
    for row, power in zip(case["gencost"][: len(running)][running], casadi.vertsplit(p_mw)):
        n_terms = int(row[COLUMN_NUMBERS["NCOST"] - 1])
        total += casadi.polyval(row[COLUMN_NUMBERS["COST"] - 1 :][:n_terms], power)
    return total


def least_cost(case):
    """Build the model, solve it from a flat start, and return the cost an hour, or NaN."""
    bus, gen, branch = tables(case, "the case")
    base = float(np.ravel(case["baseMVA"])[0])
    branch = branch.assign(ANGMIN=_column(case, "branch", "ANGMIN"), ANGMAX=_column(case, "branch", "ANGMAX"))
    running = (gen.GEN_STATUS > 0).to_numpy()
    bus, gen, branch = bus[bus.BUS_TYPE != ISOLATED], gen[running], branch[branch.BR_STATUS > 0]
    start, end, at = (bus.index.get_indexer(numbers).tolist() for numbers in (branch.F_BUS, branch.T_BUS, gen.GEN_BUS))

    va, vm = casadi.SX.sym("va", len(bus)), casadi.SX.sym("vm", len(bus))
    pg, qg = casadi.SX.sym("pg", len(gen)), casadi.SX.sym("qg", len(gen))
    series = 1 / (branch.BR_R + 1j * branch.BR_X).to_numpy()
    own = series + 0.5j * branch.BR_B.to_numpy()
    ratio = (branch.TAP.replace(0, 1) * np.exp(1j * np.radians(branch.SHIFT))).to_numpy()
    angle = va[start] - va[end]
    p_from, q_from = _end_power(own / abs(ratio) ** 2, -series / ratio.conj(), vm[start], vm[end], angle)
    p_to, q_to = _end_power(own, -series / ratio, vm[end], vm[start], -angle)

    of_from, of_to, of_gens = (_sums_by_bus(positions, len(bus)) for positions in (start, end, at))
    pd, qd, gs, bs = bus[["PD", "QD", "GS", "BS"]].to_numpy().T / base
    most = (branch.RATE_A.replace(0, np.inf) / base) ** 2
    rows = [
        (of_gens @ pg - of_from @ p_from - of_to @ p_to - gs * vm**2, pd, pd),
        (of_gens @ qg - of_from @ q_from - of_to @ q_to + bs * vm**2, qd, qd),
        (p_from**2 + q_from**2, np.full(len(most), -np.inf), most),
        (p_to**2 + q_to**2, np.full(len(most), -np.inf), most),
        (angle, np.radians(branch.ANGMIN), np.radians(branch.ANGMAX)),
    ]
    widest = np.where(bus.BUS_TYPE == REF, 0, np.inf)
    variables = [
        (va, -widest, widest),
        (vm, bus.VMIN, bus.VMAX),
        (pg, gen.PMIN / base, gen.PMAX / base),
        (qg, gen.QMIN / base, gen.QMAX / base),
    ]
    (x, lbx, ubx), (g, lbg, ubg) = zip(*variables), zip(*rows)
    problem = {"x": casadi.vertcat(*x), "f": _cost(case, running, base * pg), "g": casadi.vertcat(*g)}
    solver = casadi.nlpsol("opf", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    flat = np.repeat([0.0, 1.0, 0.0], [len(bus), len(bus), 2 * len(gen)])
    limits = {"lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}
    result = solver(x0=flat, **{name: np.concatenate(parts) for name, parts in limits.items()})
    return float(result["f"]) if solver.stats()["success"] else np.nan
