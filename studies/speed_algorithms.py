"""Each algorithm's time per evaluation through plain minimize, against pymoo's DE, on a trivial problem."""

import timing  # isort: skip

from pymoo.optimize import minimize

from pp_capacitor import testfunctions
from pp_capacitor.algorithms.running import NAMED, as_algorithm

N_EVAL = 20_000


def seconds(name):
    problem = testfunctions.get("sphere")
    return timing.seconds(lambda: minimize(problem, as_algorithm(name), ("n_eval", N_EVAL), seed=1), 3)


if __name__ == "__main__":
    peer = seconds("de")
    for name, recipe in NAMED.items():
        if recipe.module.startswith("pp_capacitor"):
            ours = seconds(name)
            timing.report(
                f"{name}, 30-D sphere", ours / peer, f"of DE's time ({ours / N_EVAL * 1e6:.1f} us an evaluation)"
            )
