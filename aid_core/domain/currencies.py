"""Currencies: their codes, their decimals, and the rates between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

# The settings use this module, and `aid status` is to start without pandas.
if TYPE_CHECKING:
    import pandas as pd

_SPELLINGS = {
    **{"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "STERLING": "GBP", "₹": "INR", "₩": "KRW", "R$": "BRL"},
    **{"US$": "USD", "CA$": "CAD", "C$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "HK$": "HKD", "S$": "SGD"},
    **{"YEN": "JPY", "円": "JPY", "RMB": "CNY", "YUAN": "CNY"},
}
# Signs that several currencies share.
SHARED_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN"), "¥": ("JPY", "CNY")}


@cache
def code_of(text: str) -> str | None:
    """The ISO 4217 code that a text stands for, or one of the `SHARED_SIGNS`.

    >>> code_of(" usd"), code_of("€"), code_of("$"), code_of("each")
    ('USD', 'EUR', '$', None)
    """
    from babel.numbers import is_currency

    word = _SPELLINGS.get(text.strip().upper(), text.strip().upper())
    return word if word in SHARED_SIGNS or is_currency(word) else None


@cache
def decimals(currency: str | None) -> int:
    """The decimals of an amount: 0 for JPY, 3 for KWD, and 2 for most and for an unknown one."""
    from babel.numbers import get_currency_precision

    return get_currency_precision(code_of(currency) or currency) if currency else 2


def rounded(amounts: "pd.Series", currencies: "pd.Series") -> "pd.Series":
    """Each amount to its currency's decimals. A half rounds up, however it fell in binary."""
    scale = 10.0 ** currencies.fillna("").map(decimals).astype(float)
    return np.floor((amounts * scale).round(6) + 0.5) / scale


@dataclass(frozen=True)
class Rates:
    """What a unit of each currency is worth in the `home` one. A null currency is the home's."""

    home: str | None
    given: Mapping[str, float]

    def of(self, currencies: "pd.Series") -> "pd.Series":
        """NaN where no rate is given."""
        is_home = currencies.isna() | (currencies == self.home)
        return currencies.map(dict(self.given)).astype(float).mask(is_home, 1.0)
