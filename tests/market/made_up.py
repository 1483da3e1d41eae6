"""Made-up quotes: Black prices at a volatility of 25%."""

import datetime as dt
import math
from itertools import product

from projects import ROOT
from scipy.special import ndtr

FILES = ROOT / "tests/data/quotes"  # these are at 20%
TODAY, SPOT, RATE, YIELD = dt.date(2030, 1, 14), 1200, 0.04, 0.01
EXPIRIES, STRIKES = (dt.date(2030, 4, 19), dt.date(2031, 1, 17)), (1000, 1100, 1200, 1300, 1400)


def forward(expiry):
    return SPOT * math.exp((RATE - YIELD) * (expiry - TODAY).days / 365)


def value(expiry, strike, kind, rate=RATE):
    t, sign = (expiry - TODAY).days / 365, 1 if kind == "call" else -1
    d = math.log(forward(expiry) / strike) / (0.25 * t**0.5) + 0.25 * t**0.5 / 2
    black = forward(expiry) * ndtr(sign * d) - strike * ndtr(sign * (d - 0.25 * t**0.5))
    return sign * black * math.exp(-rate * t)


def table(header, row, sides=("call", "put")):
    return "\n".join([header, *(row(*quote) for quote in product(EXPIRIES, STRIKES, sides))]) + "\n"


def spread(*quote):
    return f"{value(*quote) - 0.1:.6f},{value(*quote) + 0.1:.6f}"


def plain(date="%Y-%m-%d"):
    return table(
        "date,expiry,strike,kind,bid,ask",
        lambda e, k, kind: f"{TODAY:{date}},{e:{date}},{k},{kind},{spread(e, k, kind)}",
    )
