"""What the words around an amount of money say about it: "Price (k$/kvar), excl. VAT".

Every word is accounted for. Those that are not understood are handed back, since any of them might change the amount.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache, lru_cache

from .currencies import CODE_OR_SIGN, CURRENCY, possible_codes

_LETTER = r"[^\W\d_]"
_ENDS_WORD = rf"(?:(?<!{_LETTER})|(?!{_LETTER}))(?:(?<!\d)|(?!\d))"
_TAX = r"(?:\d+(?:[.,]\d+)? ?% ?)?(?:vat|gst|(?:sales )?tax(?:es)?|mwst|ust|iva|tva|btw)(?: ?\(?\d+(?:[.,]\d+)? ?%)?"
_WITH = r"(?:(?:ex|in)(?:cl?|cluding|cluded|clusive(?: of)?)?|with(?:out)?|w per o|plus|\+|before|after|net of|zzgl|[ie][nx]kl)"
_YEAR = "(?:year|yr|annum|jahr|año|ano|anno)"
_TIMES = r"(?:[x\u00d7*] ?)"
_SIGN = rf"{CODE_OR_SIGN}(?!{_LETTER})"
_THOUSAND = "1[,.' ]?000"
# The kinds of term. At each place in a text, the first that fits is taken.
_TERMS = {
    "yearly": rf"per (?:{_YEAR}|[ay]|an)|(?:a|each|every) year|p\.? ?a|annual(?:ly|i[sz]ed)?|yearly|an+ual|annuel|jährlich",
    "per_kvar": r"(?:per|a|each) \(?kvar",
    "per_mvar": r"(?:per|a|each) \(?mvar",
    "other_basis": r"(?:per|a|each) (?:month|mo|quarter|week|day|hour|phase|step|stage)|(?:month|quarter|week|dai|hour)ly",
    "terms_of_sale": (
        rf"{_WITH}[. -]*{_TAX}|{_TAX} {_WITH}|net(?:to|t)?|gross|brutto|ex[ -]?(?:works|factory)|exw|fob|cif|dap|ddp|ht|ttc"
        r"|(?:per |a )?(?:unit|piece|pcs?|item|(?:capacitor )?bank|capacitor|each|ea|stück|stk)|delivered|installed|list"
    ),
    "currency": CURRENCY,
    "price": r"prices?|purchase|capital|investment|capex|ms?rp|one[ -](?:off|time)|preis|prix|precio|pre[cç]o|prezzo|prijs|pris|cena",
    # K and Kc are the literature's symbols for a bank's cost.
    "cost": r"cost[seo]?|kosten|custo|co[uû]t|k ?c|^k(?= ?[(\[]|$)",
    "million": rf"millions?|mio|mln|mn|{_TIMES}?(?:10\^6|1e6|1[,.' ]?000[,.' ]?000)",
    # The end of 10,000 is no multiple, and nor is a 1000 that stands by itself.
    "thousand": (
        rf"thousands?|tsd|(?<![\d.,])(?<!\d[ '])'?000'?s?|{_TIMES}?(?:10\^3|1e3)|{_TIMES}{_THOUSAND}|{_THOUSAND}'?s"
        rf"|{_THOUSAND}(?= ?{_SIGN})|(?:in |(?<=[(\[$€£])){_THOUSAND}(?=[)\]]|$| per)"
    ),
    "lakh": "lakhs?|lacs?",
    "crore": "crores?",
    "filler": rf"in|of|per(?= (?:thousand |million )?{_SIGN})|20\d\d",
    "unknown": rf"{_LETTER}+|\d+|[^\s()\[\],.:;*'\u2013-]",
}
_MULTIPLES = {"thousand": 1e3, "lakh": 1e5, "million": 1e6, "crore": 1e7}
_KVAR = {"per_kvar": 1.0, "per_mvar": 1e3}
# Spellings that are brought to those of the terms first, in this order.
_REWRITES = [
    ("_", " "),
    ("\u2019", "'"),
    (rf"(?<!\w)(?-i:S)/(?! ?{_LETTER})", "PEN"),
    ("/", " per "),
    (r"(?-i:(?<=[a-z]{3})(?=[A-Z]))", " "),  # CostPerYear
    (rf"cost(?:s|[eo]\b)?|prices?|per(?=[km]var|{_YEAR})", r" \g<0> "),  # costperyear
    (r"\s+", " "),
    (rf"(?<=var)[ .·*-]+(?={_YEAR}\b)|(?<=var)[.·*-](?=a\b)|(?<=cost) (?={_YEAR}$)", " per "),  # $/kvar-year
    # A letter is a multiple only on a currency. With a space, K may be the symbol of the cost.
    (rf"(?<!\w)(?:k|t(?!\$))(?={_SIGN})", "thousand "),
    (rf"(?<!\w)m(?={_SIGN})", "million "),
    (rf"(?:^|(?<=[(\[])|(?<=in ))(?-i:k) (?={_SIGN})", "thousand "),
    (rf"(?<!\w)({CODE_OR_SIGN}) ?k\b", r"\1 thousand"),
    (rf"(?<!\w)({CODE_OR_SIGN}) ?m\b", r"\1 million"),
]


@dataclass
class Wording:
    """What a text says of an amount.

    Attributes
    ----------
    kinds
        The kinds of term in it.
    currencies
        Each currency as it is written.
    unclear
        The words that are not understood, or that contradict each other.
    """

    kinds: set[str] = field(default_factory=set)
    currencies: list[str] = field(default_factory=list)
    unclear: list[str] = field(default_factory=list)

    @property
    def names_money(self) -> bool:
        """Whether it has a word such as price or cost."""
        return bool(self.kinds & {"price", "cost"})

    @property
    def is_money(self) -> bool:
        """Whether it is about money at all."""
        if self.names_money or self.currencies:
            return True
        return not self.unclear and bool(self.kinds & {"yearly", *_KVAR})

    @property
    def paid(self) -> str | None:
        """The catalogue's column for the amount, if the text says whether it is paid once or every year."""
        if "yearly" in self.kinds:
            return "cost_per_year"
        return "price" if "price" in self.kinds else None

    @property
    def is_per_size(self) -> bool:
        """Whether the amount is for a kvar or a Mvar, not for a bank."""
        return bool(self.kinds & _KVAR.keys())

    @property
    def is_plain_sum(self) -> bool:
        """Whether the amount is a whole bank's, in units of a currency that is named, so that it has no third decimal."""
        return bool(self.currencies) and not self.is_per_size and not self.kinds & _MULTIPLES.keys()

    def factor(self, q_kvar: float) -> float:
        """Return what turns the amount into that of a whole bank, in units of the currency."""
        factor = 1.0
        for kind in self.kinds:
            factor *= q_kvar / _KVAR[kind] if kind in _KVAR else _MULTIPLES.get(kind, 1.0)
        return factor

    def changes(self, other: "Wording") -> bool:
        """Tell whether this text, as a note, says something of the amount that the other doesn't."""
        more = self.kinds - other.kinds
        if more & _MULTIPLES.keys():
            return True
        may_be_about_money = self.is_money or "unknown" not in self.kinds
        return may_be_about_money and bool(more & {"yearly", "other_basis", *_KVAR})


@lru_cache(maxsize=1024)
def read_wording(text: str) -> Wording:
    """Sort a text's words into terms."""
    wording = Wording()
    multiples, sizes = [], {}
    for found in _any_term().finditer(_rewritten(text)):
        kind, words = str(found.lastgroup), found[0]
        wording.kinds.add(kind)
        if kind == "currency":
            wording.currencies.append(words)
        elif kind in ("unknown", "other_basis"):
            wording.unclear.append(words)
        elif kind in _MULTIPLES:
            multiples.append(words)
        elif kind in _KVAR:
            sizes[kind] = words
    for rivals in (multiples, list(sizes.values())):
        if len(rivals) > 1:
            wording.unclear.append(" and also ".join(rivals))
    return wording


def are_one_currency(currencies: list[str]) -> bool:
    """Tell whether all these may be the same currency, as $ and USD may."""
    return not currencies or bool(frozenset.intersection(*map(possible_codes, currencies)))


def _rewritten(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("³", "^3").replace("⁶", "^6").replace("﷼", " rial "))
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE).strip()
    return text


@cache
def _any_term() -> re.Pattern[str]:
    """Compile on first use: it takes longer than an import should."""
    return re.compile("|".join(f"(?P<{kind}>(?:{term}){_ENDS_WORD})" for kind, term in _TERMS.items()), re.IGNORECASE)
