import functools
import random

import pytest

from pp_capacitor.errors import InputError
from pp_capacitor.question.catalogue import catalogue_table
from pp_capacitor.question.costs import Costs
from tests.saving import save_table


@pytest.fixture
def save(tmp_path):
    return functools.partial(save_table, tmp_path)


def catalogue(path):
    return catalogue_table(path, Costs())[["q_kvar", "cost_per_year"]].to_numpy()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "q_kvar,cost_per_year\n150,75.5\n1200,1204\n",
        "sep=;\r\nSize (kVAr);Cost (€/year)\r\n150;75,5\r\n1.200;1\xa0204\r\n",
        'Price list, 2024\n\n,Q [kvar] ,ANNUAL COST\n,150,$75.50\n,,\n,"1,200","$1,204.00"\nTotal,1350,1279.5\n',
        "Size\tCost\nMvar\t$/year\n0.15\t75.5\n1.2\t1204\n",
        "Size (kvar)  Cost ($/yr)\n150  75.5\n1200  1204\n",
        [["Banks"], [], ["kvar", "Cost per year"], [150, "75,5"], [1200, 1204]],
    ],
)
def test_a_catalogue_reads_the_same_however_it_was_saved(save, content, encoding):
    assert catalogue(save(content, encoding)).tolist() == [[150, 75.5], [1200, 1204]]


def test_costs_per_kvar_and_purchase_prices(save):
    assert catalogue(save("Qc (kvar),Kc ($/kvar/year)\n150,0.5\n")).tolist() == [[150, 75]]
    assert catalogue(save("kvar,Purchase price\n150,1000\n"))[0, 1] == pytest.approx(1000 * Costs().annuity_factor)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("size,price\n150,1\n", "column 'size', gives no unit"),
        ("kvar,cost\n150,1\n", "once or every year"),
        ("kvar;price\n1,200;10\n", "row 2, column 'kvar', is '1,200'.*thousands"),
        ("kvar,price\n150,7,5\n300,9\n", "row 2, has more cells"),
        ("kvar,price\nabc,1\n300,\n", "(?s)2 faults.*row 2, column 'kvar'.*row 3, column 'price', is empty"),
        ([["kvar", "price"], [150, "=A2*2"]], "row 2, column 'price', is the formula =A2"),
        ("\n", "is empty"),
    ],
)
def test_doubts_in_a_catalogue_are_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        catalogue(save(content))


@pytest.mark.parametrize("seed", range(10))
def test_numbers_survive_any_locale(save, seed):
    rng = random.Random(seed)
    values = [[rng.randint(1, 10 ** rng.randint(1, 9)) / 100 for _ in range(2)] for _ in range(50)]
    decimal = rng.choice(".,")
    marks = str.maketrans({".": decimal, ",": rng.choice([*"'\xa0 ", "", *set(".,") - {decimal}])})
    separator = rng.choice(";\t|,")
    rows = [["kvar", "cost/year"], *([f'"{value:,.2f}"'.translate(marks) for value in row] for row in values)]
    assert catalogue(save("\n".join(map(separator.join, rows)))).tolist() == values
