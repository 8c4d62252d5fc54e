"""Each paper's functions in its order, with its dimensions, bounds and acceptable errors."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from pp_capacitor.errors import choice_faults, number_faults, refuse
from pp_capacitor.testfunctions.definitions import DEFINITIONS, FunctionName
from pp_capacitor.testfunctions.problem import BenchmarkFunction

Bounds = tuple[ArrayLike, ArrayLike]


class Row(NamedTuple):
    """A row of a paper's table. Bounds that grow with the dimension are a function of it."""

    name: FunctionName
    n_var: int
    bounds: Bounds | Callable[[int], Bounds]
    acceptable_error: float = 1e-5


# Table 1 of Sharma et al. (2016).
LSMO = [
    Row("sphere", 30, (-5.12, 5.12)),
    Row("de_jong_f4", 30, (-5.12, 5.12)),
    Row("cigar", 30, (-10, 10)),
    Row("brown3", 30, (-1, 4)),
    Row("schwefel_2_22", 30, (-10, 10)),
    Row("axis_parallel_ellipsoid", 30, (-5.12, 5.12)),
    Row("different_powers", 30, (-1, 1)),
    Row("neumaier3", 10, lambda n: (-(n**2), n**2), 1e-1),
    Row("rotated_ellipsoid", 30, (-65.536, 65.536)),
    Row("levy_montalvo_1", 30, (-10, 10)),
    Row("levy_montalvo_2", 30, (-5, 5)),
    Row("ellipsoidal", 30, lambda n: (-n, n)),
    Row("beale", 2, (-4.5, 4.5)),
    Row("colville", 4, (-10, 10)),
    Row("kowalik", 4, (-5, 5)),
    Row("tripod", 2, (-100, 100), 1e-4),
    Row("cec2005_sphere", 10, (-100, 100)),
    Row("cec2005_ackley", 10, (-32, 32)),
    Row("easom", 2, (-10, 10), 1e-13),
    Row("dekkers_aarts", 2, (-20, 20), 5e-1),
    Row("mccormick", 2, ((-1.5, -3), (4, 3)), 1e-4),
    Row("meyer_roth", 3, (-10, 10), 1e-3),
    Row("shubert", 2, (-10, 10)),
    Row("sinusoidal", 10, (0, 180), 1e-2),
    Row("moved_axis_parallel_ellipsoid", 30, (-5.12, 5.12), 1e-15),
]

# Table 1 of Sharma et al., Lévy flight SMO.
LFSMO = [
    Row("de_jong_f4", 30, (-5.12, 5.12)),
    Row("rastrigin", 30, (-5.12, 5.12)),
    Row("ackley", 30, (-1, 1)),
    Row("exponential", 30, (-1, 1)),
    Row("zakharov", 30, (-5.12, 5.12), 1e-2),
    Row("cigar", 30, (-10, 10)),
    Row("brown3", 30, (-1, 4)),
    Row("axis_parallel_ellipsoid", 30, (-5.12, 5.12)),
    Row("different_powers", 30, (-1, 1)),
    Row("rotated_ellipsoid", 30, (-65.536, 65.536)),
    Row("ellipsoidal", 30, lambda n: (-n, n)),
    Row("beale", 2, (-4.5, 4.5)),
    Row("colville", 4, (-10, 10)),
    Row("kowalik", 4, (-5, 5)),
    Row("tripod", 2, (-100, 100), 1e-4),
    Row("cec2005_rosenbrock", 10, (-100, 100), 1e-1),
    Row("cec2005_sphere", 10, (-100, 100)),
    Row("cec2005_ackley", 10, (-32, 32)),
    Row("six_hump_camel", 2, (-5, 5), 1e-3),
    Row("easom", 2, (-10, 10), 1e-13),
    Row("dekkers_aarts", 2, (-20, 20), 5e-1),
    Row("mccormick", 2, ((-1.5, -3), (4, 3)), 1e-4),
    Row("meyer_roth", 3, (-10, 10), 1e-3),
    Row("shubert", 2, (-10, 10)),
    Row("pressure_vessel", 4, ((1.1, 0.6, 0, 0), (12.5, 12.5, 240, 240))),
]

# Mohamed et al. (2018) take these from Yao, Liu and Lin (1999), and print no acceptable errors.
# 1e-5 is the other two papers' usual one.
MSA = [
    Row("sphere", 30, (-100, 100)),
    Row("schwefel_2_22", 30, (-10, 10)),
    Row("schwefel_1_2", 30, (-100, 100)),
    Row("schwefel_2_21", 30, (-100, 100)),
    Row("rosenbrock", 30, (-30, 30)),
    Row("step", 30, (-100, 100)),
    Row("noisy_quartic", 30, (-1.28, 1.28), 1e-2),  # Noise below 1e-5 would come once in 100,000 evaluations.
    Row("schwefel_2_26", 30, (-500, 500)),
    Row("rastrigin", 30, (-5.12, 5.12)),
    Row("ackley", 30, (-32, 32)),
    Row("griewank", 30, (-600, 600)),
    Row("penalized_1", 30, (-50, 50)),
    Row("penalized_2", 30, (-50, 50)),
    Row("foxholes", 2, (-65.536, 65.536)),
    Row("kowalik", 4, (-5, 5)),
    Row("six_hump_camel", 2, (-5, 5)),
    Row("branin", 2, ((-5, 0), (10, 15))),
    Row("goldstein_price", 2, (-2, 2)),
    Row("hartmann_3", 3, (0, 1)),
    Row("hartmann_6", 6, (0, 1)),
    Row("shekel_5", 4, (0, 10)),
    Row("shekel_7", 4, (0, 10)),
    Row("shekel_10", 4, (0, 10)),
]

Paper = Literal["lsmo", "lfsmo", "msa"]
SUITES: dict[Paper, list[Row]] = {"lsmo": LSMO, "lfsmo": LFSMO, "msa": MSA}


def _build(row: Row, n_var: int, shifted: bool) -> BenchmarkFunction:
    xl, xu = row.bounds(n_var) if callable(row.bounds) else row.bounds
    return BenchmarkFunction(DEFINITIONS[row.name], n_var, xl, xu, row.acceptable_error, shifted)


def _size_faults(name: str, n_var: int | None) -> list[str]:
    definition = DEFINITIONS[name]
    faults = number_faults(f"n_var of {name}", n_var, definition.fewest, definition.most, whole=True)
    if faults and definition.fewest == definition.most:
        return [f"n_var is {n_var!r}, but {name} always has {definition.fewest} variables. Leave n_var out."]
    return faults


def names() -> list[str]:
    """List the names that `get` takes, in alphabetical order."""
    return sorted(DEFINITIONS)


def get(name: FunctionName | str, n_var: int | None = None, shifted: bool = False) -> BenchmarkFunction:
    """Make one function, with the settings of the first suite that has it: lsmo, then lfsmo, then msa.

    Parameters
    ----------
    name
        One of `names`.
    n_var
        The number of variables, if not the suite's.
    shifted
        Move the optimum away from the origin and the centre of the bounds. Its value stays the same.
    """
    refuse(choice_faults("test function", name, names()))
    refuse(_size_faults(name, n_var))
    row = next(row for rows in SUITES.values() for row in rows if row.name == name)
    return _build(row, row.n_var if n_var is None else int(n_var), shifted)


def suite(paper: Paper, shifted: bool = False) -> dict[str, BenchmarkFunction]:
    """Make a paper's functions, keyed "f1", "f2", ... as it numbers them.

    Parameters
    ----------
    paper
        "lsmo", "lfsmo" or "msa".
    shifted
        As in `get`.
    """
    refuse(choice_faults("suite", paper, SUITES))
    return {f"f{number}": _build(row, row.n_var, shifted) for number, row in enumerate(SUITES[paper], 1)}
