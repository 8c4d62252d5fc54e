"""The ways to write a currency. Amounts are never converted, so all that matters is whether two ways can be one currency."""

import re

# ISO 4217, with some codes that it has withdrawn.
_CODES = """
AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP CNY
COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS
INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU
MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK
SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES VND VUV WST
XAF XCD XCG XOF XPF YER ZAR ZMW ZWG ZWL
""".split()  # noqa: SIM905
_PESOS = "ARS CLP COP CUP DOP MXN PHP UYU"
_DOLLARS = "USD AUD BBD BMD BND BSD BZD CAD FJD GYD HKD JMD KYD LRD NAD NZD SBD SGD SRD TTD TWD XCD ZWL"
_WITH_DECIMAL_POINT = "USD GBP AUD NZD HKD SGD TWD INR PKR JPY CNY KRW MXN MYR PHP THB NGN KES"
# Signs and names, and the codes that each may stand for.
_SPELLINGS = {
    r"us ?\$|u\$[sd]?|\$ ?us|us dollars?": "USD",
    r"r\$|reais|real": "BRL",
    r"au?\$": "AUD",
    r"ca?\$|can\$": "CAD",
    r"nz\$": "NZD",
    r"hk\$": "HKD",
    r"sg?\$": "SGD",
    r"ntd|nt\$": "TWD",
    r"me?x\$": "MXN",
    r"(?:ar|col|clp|rd)\$|pesos?": _PESOS,
    r"\$": f"{_DOLLARS} {_PESOS} BRL",
    "dollars?": _DOLLARS,
    "€|euros?": "EUR",
    "£|pounds?(?: sterling)?|sterling": "GBP EGP LBP SDG SSP SYP",
    "¥|yen|円|yuan|元|rmb|renminbi": "JPY CNY",
    "₹|rs|rupees?": "INR LKR MUR NPR PKR SCR",
    "s?fr|francs?|franken|f?cfa": "CHF BIF CDF DJF GNF KMF RWF XAF XOF XPF",
    "kr|kron(?:a|e|er|or)": "DKK ISK NOK SEK",
    "dinars?": "BHD DZD IQD JOD KWD LYD RSD TND",
    "dirhams?|dhs?": "AED MAD",
    "riy?als?|﷼": "IRR OMR QAR SAR YER",
    "shillings?|[ktu]shs?": "KES SOS TZS UGX",
    "kwacha": "MWK ZMW",
    "le[iu]": "RON MDL",
    "zł|zl|z[łl]otys?": "PLN",
    "kč|korun[ay]?": "CZK",
    "ft|forints?": "HUF",
    "₽|руб|ro?ubles?": "RUB BYN",  # noqa: RUF001
    "₴|грн|hryvnias?": "UAH",
    "₺|tl|lira": "TRY",
    "₩|won": "KRW KPW",
    "₪|nis|shekels?": "ILS",
    "₦|naira": "NGN",
    "₫|đ|dong": "VND",
    "฿|baht": "THB",
    "₱": "PHP",
    "৳|tk|taka": "BDT",
    "(?:gh)?₵|cedis?": "GHS",
    "₸|tenge": "KZT",
    "rp|rupiah": "IDR",
    "rm|ringgit": "MYR",
    "(?-i:R)|rands?": "ZAR",
    "soles": "PEN",
    "birr": "ETB",
    "leva?": "BGN",
}
_OTHER_SIGNS = "[\u20a0-\u20c0\u058f\u060b\u17db]"
_NATION = (
    r"(?:[a-z]+(?:ian|ish|ese|can|ean)|u\.s\.|swiss|czech|thai|saudi|uae|pakistani|bangladeshi|iraqi|israeli|kuwaiti|omani"
    r"|qatari|kenyan|ugandan|philippine|argentine|singapore|taiwan|hong kong|new zealand|sri lankan|south african) "
)
# A pattern for any currency, to be used without regard to case.
CURRENCY = f"(?:(?:{_NATION})?(?:{'|'.join([*_CODES, *_SPELLINGS, _OTHER_SIGNS])}))"
# Those that may have a letter for a multiple. With any spelling, MRP would be millions of rupiah.
CODE_OR_SIGN = rf"(?:(?-i:{'|'.join(_CODES)})|eur|usd|kr|zł|kč|(?:us|r)?\$|[£¥]|{_OTHER_SIGNS})"


def has_decimal_point(currency: str) -> bool:
    """Tell a currency whose sums are written as 4,500.00."""
    return not possible_codes(currency).isdisjoint(_WITH_DECIMAL_POINT.split())


def possible_codes(currency: str) -> frozenset[str]:
    """Return the ISO codes that a match of `CURRENCY` may stand for."""
    name = re.sub(f"^{_NATION}", "", currency, flags=re.IGNORECASE)
    if name.upper() in _CODES:
        return frozenset([name.upper()])
    for spelling, codes in _SPELLINGS.items():
        if re.fullmatch(spelling, name, re.IGNORECASE):
            return frozenset(codes.split())
    return frozenset(_CODES)
