"""Sharma et al. (2016): spider monkey optimisation with the Limaçon search."""

from common import Script
from ieee_placement import placement_cases
from spider_monkeys import function_tables, sweeps

from pp_capacitor.algorithms import LSMO


def main(arguments=None):
    script = Script("lsmo", arguments)
    script.say("# Sharma et al. (2016): the Limaçon search")
    script.say("## Test functions")
    function_tables(script, "lsmo", "LSMO")
    script.say(
        'Neumaier 3 runs on ±900 to an error of 1e-5. The row "f24" of the paper\'s Table 2 has the errors of its f25, '
        'and stands there. Its rows "f23" and "f25" fit neither Shubert nor any other function of its Table 1 for '
        "certain, and are left out."
    )
    script.picture(
        sweeps(script, "lsmo", LSMO, {"n_steps": [5, 10, 20, 30], "cr": [0.1, 0.3, 0.6, 0.9]}),
        "sweeps",
        f"Figs. 3 and 4, over all 25 functions with {script.sweep_seeds} seeds each. The paper chose 20 and 0.6.",
    )
    script.say("## Capacitor placement")
    placement_cases(script, "lsmo", "LSMO")
    script.finish()


if __name__ == "__main__":
    main()
