"""Price lists in their suppliers' own words. The expected amounts are worked out by hand."""

import random

import pandas as pd
import pytest

from pp_capacitor.errors import InputError, Notice
from pp_capacitor.question.catalogue import catalogue_table
from pp_capacitor.question.costs import Costs
from pp_capacitor.question.price_lists.reading import read_catalogue

BOTH = "price if it is paid once, or cost_per_year if it is paid every year."


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def amounts(text):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_catalogue("p.csv").drop(columns="q_kvar").to_dict("list")

    return amounts


@pytest.mark.parametrize(
    "paid, amount, headers",
    [
        ("price", 2, "Price (BRL)|R$ price|PriceUSD|Price [Kč]|Price in Swiss francs|Price / €|Price (kr)|Price (TRY)"),
        (
            "price",
            2,
            "Price excl. VAT|Net price each|Price incl. 19% VAT|Price per unit, ex works|Capital cost ($/bank)",
        ),
        ("price", 2e3, "Price (k$)|Price TEUR|Price ($000)|Price ('000 INR)|Price x1000|Price ($k)|Price (10³ $)"),
        ("price", 2e3, "Price (1000 EUR)|Price in thousands of dollars|Price (k €)|Price (EURk)|Price (tkr)"),
        ("price", 2e5, "Price (Rs. lakh)"),
        ("price", 2e6, "Price (M$)|Price (million IDR)|Price (Mio. EUR)|Price (€m)"),
        ("price", 600, "price_per_kvar|Price (EUR/kVAr)|Price (k$/Mvar)"),
        ("cost_per_year", 2, "$/year|Cost p.a.|Cost a year|costperyear|Annualised cost (MXN)|Price (EUR/a)"),
        ("cost_per_year", 2e3, "k$/year|K$/yr|Annual cost (kEUR)"),
        ("cost_per_year", 600, "Kc ($/kvar/year)|K ($/kvar-yr)|K_c [$/(kvar·a)]|cost_per_kvar_year"),
        ("cost_per_year", 0.6, "Annual cost per Mvar"),
    ],
)
def test_a_header_says_what_two_means_for_300_kvar(read, paid, amount, headers):
    for header in headers.split("|"):
        assert read(f"Size (kvar);{header}\n300;2\n") == {paid: [pytest.approx(amount)]}, header


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "kvar;Price\n300;R$ 4.500,00",
        "kvar;Price\n300;4500 EUR",
        'kvar,Price\n300,"$4,500"',
        "kvar;Price (GBP)\n300;4,500",
        "Leistung (kvar);Preis\n300;4500",
        "kvar;Price\n300;CHF 4'500.-",
        "kvar;Price (INR)\n300;Rs.4500/-",
        "kvar;Price (USD)\n300;$4.5k",
        "kvar;Price;Currency\n300;4500;PLN",
        "kvar;Price;Unit\n300;15;EUR/kvar",
        "Size;Price\nkvar;$000\n300;4.5",
        "Size (kvar);Price\n;x1000\n300;4.5",
        "Size;Price in thousands\nkvar;EUR per unit\n300;4.5",
        "Output;Price\nkvar;EUR\n300;4500",
        "Prices in thousands\nkvar;Price (kEUR)\n300;4.5",
        "Supplier;Acme\nkvar;Price per kvar;Price\n300;15.1;4500",
    ],
)
def test_the_words_may_stand_anywhere(read, text):
    assert read(text) == {"price": [pytest.approx(4500)]}


@pytest.mark.parametrize(
    "text, what",
    [
        ("kvar;Price per month\n300;2", "says 'per month' in the header 'Price per month', which might change the amount"),
        ("kvar;Price ($/phase)\n300;2", "says 'per phase' in the header 'Price ($/phase)', which might change the amount"),
        ("kvar;Price (¢)\n300;2", "says '¢' in the header 'Price (¢)', which might change the amount"),
        ("kvar;Price/1000\n300;2", "says 'per 1000' in the header 'Price/1000', which might change the amount"),
        ("kvar;K $/year\n300;2", "says 'K' in the header 'K $/year', which might change the amount"),
        ("kvar;Price\n300;2\n600;3 a step", "says 'a step' in row 3, for the column 'Price', which might change the amount"),
        ("kvar;Price (k$)\n300;2k",
         "says 'thousand and also thousand' in row 2, for the column 'Price (k$)', which might change the amount"),
        ("kvar;Price;Per\n300;2;100", "says '100' in row 2, for the column 'Price', which might change the amount"),
        ("kvar;Price\n300;$2\n600;€3", "mixes currencies in the column 'Price': $, €"),
        ("kvar;Price (USD);Currency\n300;2;CAD", "mixes currencies in the column 'Price (USD)': USD, CAD"),
        ("kvar;Cost per unit\n300;2", "doesn't say whether the column 'Cost per unit' is paid once or every year"),
        ("kvar;k$\n300;2", "doesn't say whether the column 'k$' is paid once or every year"),
        ("kvar;Price net;Price incl. VAT\n300;2;2.4", "gives different costs, in 'Price net', 'Price incl. VAT'"),
        ("kvar;Equipment price;Annual cost\n300;4500;50", "gives different costs, in 'Equipment price', 'Annual cost'"),
        ("kvar;Cost;Annual cost\n300;4500;50", "gives different costs, in 'Cost', 'Annual cost'"),
        ("In kEUR\nkvar;Price\n300;2", "has the note 'In kEUR', which might change the amounts in the column 'Price'"),
        ("kvar;Price\n300;2\n* per kvar", "has the note '* per kvar', which might change the amounts in the column 'Price'"),
        ("kvar;Amount\n300;2", "has no column that is clearly a price or a cost"),
    ],
)  # fmt: skip
def test_a_doubt_is_one_message_that_offers_both_names(read, text, what):
    with pytest.raises(InputError) as raised:
        read(text)
    [message] = raised.value.faults
    assert message.startswith(f"p.csv {what}. It starts:\n") and "300" in message and BOTH in message


def test_the_advice_keeps_a_multiple_and_per_kvar(read):
    with pytest.raises(InputError, match="Put a word before its name, and keep the rest: price if"):
        read("kvar;Cost (k$/kvar)\n300;2")
    for word in ("price", "cost_per_year"):
        assert read(f"kvar;{word} Cost (k$/kvar)\n300;2") == {word: [600_000]}


@pytest.mark.parametrize("cell", ["-$45", "$-45", "(45)", "45-", "on request", "#DIV/0!"])
def test_a_sign_is_not_lost_with_the_currency(read, cell):
    with pytest.raises(InputError, match="row 2, column 'Price', is .* Give a number"):
        read(f"kvar;Price\n300;{cell}")


@pytest.mark.parametrize(
    "text", ["kvar;Price (k$)\n300;4,500", "kvar;Price ($/kvar)\n300;4,500", "kvar,Price\n300,€4.500"]
)
def test_a_mark_that_may_be_decimal_or_not_is_refused(read, text):
    with pytest.raises(InputError, match="separates thousands"):
        read(text)


def test_the_advice_on_two_columns_keeps_their_unit(read):
    with pytest.raises(InputError, match="Keep one column. Keep any unit in its header"):
        read("kvar;Price (k$) net;Price (k$) gross\n300;2;2.4")


def test_other_columns_are_named_as_unused(read):
    with pytest.warns(Notice, match="column 'Model', 'Year', 'Freight cost' is not used"):
        assert read("Model;kvar;Year;Price;Freight cost\n50 kvar per step;300;2024;2;1") == {"price": [2]}


def test_a_frame_without_money_is_offered_both_names():
    with pytest.raises(InputError, match=r"no column price \(paid once\) or cost_per_year \(paid every year\), only"):
        catalogue_table(pd.DataFrame({"q_kvar": [300], "cost": [2]}), Costs())


def test_random_wordings_give_the_same_amounts(read):
    rng = random.Random(0)
    for _ in range(100):
        currency = rng.choice(["$", "€", "EUR", "BRL", "R$", "CHF", "zł", "₹", "KES", "MAD", "THB"])
        multiple, scale = rng.choice([("{}", 1), ("k{}", 1e3), ("{} '000", 1e3), ("M{}", 1e6), ("lakh {}", 1e5)])
        basis, kvar = rng.choice([("", None), (" each", None), ("/unit", None), ("/kvar", 1), (" per Mvar", 1e3)])
        period, paid = rng.choice([("", "price"), ("/year", "cost_per_year"), (" p.a.", "cost_per_year")])
        name = rng.choice(["Price", "Net price", "PRICE excl. VAT"])
        unit = multiple.format(currency) + basis + period
        header, cell = rng.choice(
            [
                (f"kvar;{name} ({unit})", "{}"),
                (f"Size;{name}\nkvar;{unit}", "{}"),
                (f"kvar;{name};Currency", "{};" + unit),
            ]
        )
        prices = {size: rng.randint(1000, 9000) for size in (300, 600)}
        values = {size: price / scale / (size / kvar if kvar else 1) for size, price in prices.items()}
        text = header + "".join(f"\n{size};" + cell.format(f"{value:.16f}") for size, value in values.items())
        assert read(text) == {paid: pytest.approx(list(prices.values()))}, text
