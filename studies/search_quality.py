"""The default solvers over ten seeds, against proved optima, long restarts and the best known. Needs the bench extra."""

import warnings

import numpy as np
import pandapower.networks as pn
import simbench
from binding_limits import BINDING

import pp_capacitor as pc

PROVED = {  # constant_q, shunt
    ("feeder33", 3): (22700.94, 22681.37),
    ("feeder33_kashem", 3): (23723.20, 23698.43),
    ("feeder69", 3): (24820.15, 24906.40),
    ("feeder85", 3): (25837.02, 25890.64),
    ("feeder10", None): (115394.87, 115402.99),
}
# In kW. The first two are from enumerating every tree, and the others are the literature's best, replayed in pandapower.
BEST_OPEN_POINTS = {"feeder33": 139.551, "feeder69": 98.605, "feeder118": 869.730, "feeder136": 280.193}
# An hour, with continuous steps, from SLSQP with many starts on each smooth piece of the costs.
BEST_DISPATCHES = {
    ("ieee30_opf", "current"): 800.421,
    ("ieee30_opf_piecewise", "current"): 646.412,
    ("ieee30_opf_valve_point", "current"): 918.640,
    ("ieee30_opf_valve_point", "mva"): 929.682,
}
SEEDS = range(10)


def annealing(problem, chains=64, steps=12_000):
    """Anneal independent chains on exact flows. It shares no search code with the default solver."""
    rng, rows, half = np.random.default_rng(0), np.arange(chains), problem.n_var // 2

    def cost(x):
        f, g = problem.evaluate(x)
        return f[:, 0] * (1 + 100 * np.maximum(g, 0).sum(axis=1)), (g <= 0).all(axis=1)

    x = rng.uniform(problem.xl, problem.xu, (chains, problem.n_var))
    x[:, half:] = 0
    now, best = cost(x)[0], np.inf
    for temperature in now.min() * np.geomspace(2e-3, 1e-6, steps):
        trial = x.copy()
        for chance in (1, 0.5):
            column = rng.integers(problem.n_var, size=chains)
            nearby, anywhere = x[rows, column] + rng.normal(0, 2, chains), rng.uniform(0, problem.xu[column])
            value = np.where(rng.random(chains) < 0.7, nearby, anywhere).clip(0, problem.xu[column])
            trial[rows, column] = np.where(rng.random(chains) < chance, value, trial[rows, column])
        new, feasible = cost(trial)
        best = min(best, new[feasible].min(initial=np.inf))
        accept = new < now - temperature * np.log(rng.random(chains))
        x[accept], now[accept] = trial[accept], new[accept]
    return best


def row(name, reference, values):
    at_or_below = sum(value < reference + 0.01 for value in values)
    print(f"| {name} | {reference:,.2f} | {min(values):,.2f} | {max(values):,.2f} | {at_or_below} |", flush=True)


def annual_costs(net, **options):
    return [pc.place_capacitors(net, seed=seed, prove=False, **options).annual_cost for seed in SEEDS]


def against_proofs():
    for (name, banks), optima in PROVED.items():
        for model, optimum in zip(("constant_q", "shunt"), optima):
            row(f"{name}, {model}", optimum, annual_costs(pc.networks.load(name), max_banks=banks, model=model))


def against_annealing():
    others = {"CIGRE MV": pn.create_cigre_network_mv(), "mv_oberrhein": pn.mv_oberrhein()}
    others |= {code: simbench.get_simbench_net(code) for code in ("1-MV-rural--0-sw", "1-MV-urban--0-sw")}
    others |= {name: pc.networks.load(name) for name in ("feeder118", "feeder136")}
    for name, net in others.items():
        net.pop("profiles", None)
        for banks in (3, 10):
            options = {"max_banks": banks, "limits": pc.Limits(vm_min_pu=0.9, vm_max_pu=1.1, max_loading_percent=110)}
            row(f"{name}, {banks} banks", annealing(pc.PlacementProblem(net, **options)), annual_costs(net, **options))


def against_the_best_known():
    for question in BINDING:
        net = pc.networks.load(question.feeder)
        options = question.options | {"limits": question.limits, "prove": False}
        plans = [pc.place_capacitors(net, seed=seed, **options) for seed in SEEDS]
        assert all(plan.feasible for plan in plans)
        row(question.name, question.best_known, [plan.annual_cost for plan in plans])
    for name, loss_kw in BEST_OPEN_POINTS.items():
        net = pc.networks.load(name)
        row(f"{name}, open points", loss_kw, [pc.reconfigure(net, seed=seed).loss_kw for seed in SEEDS])
    for (name, flow_limit), cost in BEST_DISPATCHES.items():
        net, options = pc.networks.load(name), {"discrete": False, "flow_limit": flow_limit}
        dispatches = [pc.optimal_power_flow(net, seed=seed, **options) for seed in SEEDS]
        assert all(dispatch.feasible for dispatch in dispatches)
        row(f"{name}, by {flow_limit}", cost, [dispatch.cost for dispatch in dispatches])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Case | Reference | Best seed | Worst seed | Seeds at or below the reference |\n|---|--:|--:|--:|--:|")
    against_proofs()
    against_annealing()
    against_the_best_known()
