"""Each quote's forward and discount: from the user, the file, or put–call parity."""

import numpy as np
import pandas as pd

from svcj.market import parity
from svcj.market.draft import Draft

_CAUSES = "Early exercise and stale prices bend parity"
_RATES_APART, _VAGUE = 0.01, 0.02
# Of rate × maturity: what early exercise can explain, and what hardly moves a volatility.
_BENT = -0.15, 0.02


def add(draft: Draft) -> None:
    table, rate = draft.table, draft.reading.rate
    t, spot = table["maturity"], table["spot"]
    discount = table["discount"].fillna(np.exp(-table["rate"] * t))
    if rate is not None:
        own = float((-np.log(discount) / t).median())
        if abs(own - rate) > _RATES_APART:
            draft.warnings.append(
                f"the rate given, {rate:.2%}, is used, but the file's own is {own:.2%}: check rate"
            )
        discount = np.exp(-rate * t)
        draft.origins["rate"] = f"{rate:g}, as given"
        for name in ("rate", "discount"):
            draft.used.pop(name, None)
    fallback = np.full(len(table), _check_rates(draft, discount))
    forward = table["forward"].fillna(spot * np.exp(-table["dividend"] * t) / discount)
    pairs = table[["maturity", "strike", "sign", "price"]]
    by_parity, slope = parity.implied(pairs, discount.to_numpy(), fallback)
    table["forward_by_parity"] = forward.isna() & ~np.isnan(by_parity)
    table["discount_by_parity"] = discount.isna() & ~np.isnan(slope)
    discount = discount.where(discount.notna(), slope)
    if not draft.has_prices and discount.isna().any():  # a volatility needs no discount
        draft.origins["discount"] = "spot over forward" if spot.count() else "1, for want of a rate"
        discount = discount.fillna((spot / forward).fillna(1).where(forward.notna()))
    shares = spot * np.exp(-table["dividend"].fillna(0) * t)
    forward = forward.where(forward.notna(), by_parity)
    table["forward"], table["discount"] = forward.fillna(shares / discount), discount
    known = np.isfinite(table["forward"] * discount) & (table["forward"] > 0) & (discount > 0)
    if not known.any():
        lacking = [
            n for n, c in (("spot", forward.fillna(spot)), ("rate", discount)) if not c.count()
        ]
        raise ValueError(
            f"{draft.name} gives no forwards and discounts, and too few pairs of a call and a "
            f"put for parity: give {' and '.join(lacking or ['spot', 'rate'])}"
        )
    if table["forward_by_parity"].any():
        draft.origins["forward"] = "from parity"
    if len(rates := (-np.log(discount) / t)[table["discount_by_parity"]] + 0.0):
        ends = dict.fromkeys(f"{end:.1%}" for end in (rates.min(), rates.max()))
        draft.origins["rate"] = f"{' to '.join(ends)}, from parity"
        if np.any(fallback == 1):
            draft.origins["rate"] = "0, for want of a credible one"
    if guessed := t[forward.isna() & known].nunique():
        others = f", and at {guessed} expiries " if "forward" in draft.origins else ""
        draft.origins["forward"] = (
            f"{draft.origins.get('forward', '')}{others}from the spot and the rate, with no yield"
        )
        if draft.has_prices:
            draft.warnings.append(
                f"{guessed} expiries have no pair of a call and a put, so their yield is taken as "
                "0: if the underlying pays one, add a column forward or dividend_yield"
            )
    draft.drop("with no forward", ~known)


def _check_rates(draft: Draft, discount: "pd.Series[float]") -> float:
    """Say where parity is at odds with the known rates, or absurd.

    Returns the discount to fall back on, or NaN if none is called for.
    """
    table, found = draft.table, parity.rates(draft.table)
    known = (-np.log(discount) / table["maturity"]).groupby(table["maturity"]).median()
    found = found.assign(known=known.reindex(found.index))

    compared = found[found["doubt"] < _VAGUE].dropna()
    gap = compared["rate"] - compared["known"]
    apart = gap * np.sign(gap.sum()) > _RATES_APART + 2 * compared["doubt"]
    if apart.mean() >= 0.5:
        used, implied = compared[apart][["known", "rate"]].median()
        whose = "the file's rate" if draft.reading.rate is None else "the rate given"
        draft.warnings.append(
            f"{whose}, {used:.2%}, is used, but put–call parity gives {implied:.2%}. "
            f"{_CAUSES}: if neither applies, check rate"
        )

    needed = found[found["known"].isna()].sort_values("doubt")
    absurd = needed[~needed["rate"].between(*parity.USUAL_RATES)]
    if absurd.empty:
        if len(needed) and needed["doubt"].min() > _VAGUE:
            rate, doubt = needed[["rate", "doubt"]].iloc[0]
            draft.warnings.append(
                f"parity gives the rate only as {rate:.0%} ± {doubt:.0%}: give rate"
            )
        return np.nan
    fault = f"put–call parity gives a rate of {absurd['rate'].iloc[0]:.1%}"
    if found["rate"].between(*parity.USUAL_RATES).any():
        if (absurd["doubt"] < parity.RATE_DOUBT).any() or 2 * len(absurd) > len(needed):
            draft.warnings.append(
                f"{fault}, and the like at {len(absurd)} of {len(needed)} expiries, which take the "
                f"rate of the others. {_CAUSES}: give rate"
            )
        return np.nan
    if not (absurd["rate"] * absurd.index).between(*_BENT).all():
        raise ValueError(f"{draft.name}: {fault}, which is not credible. {_CAUSES}: give rate")
    draft.warnings.append(f"{fault}, which is not credible, so 0 is used. {_CAUSES}: give rate")
    return 1.0
