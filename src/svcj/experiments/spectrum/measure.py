"""The spectrum of the sheared scheme, on seeded models."""

from __future__ import annotations

from svcj.model import family
from svcj.sheared.spectrum import spectrum
from svcj.support.lazy import pd
from svcj.yardstick import seeded
from svcj.yardstick.problems import Problem

_FIRST_SEED = 2000  # no constant of the scheme was fitted to these seeds


def spectra(models: int, level: int) -> pd.DataFrame:
    """A row for each seeded model. Every second one breaks Feller's condition."""
    rows = []
    for seed in range(_FIRST_SEED, _FIRST_SEED + models):
        breaks_feller = seed % 2 == 1
        model, option = seeded.contract(seed, breaks_feller)
        found = spectrum(model, option, *Problem.at("", model, option).points(), level)
        labels = {"seed": seed, "model": family(model), "breaks_feller": breaks_feller}
        settings = {"vol_of_vol": model.vol_of_vol, "rho": model.rho, "maturity": option.maturity}
        rows.append(labels | settings | found._asdict())
    return pd.DataFrame(rows)


def contractions(table: pd.DataFrame) -> pd.Series[float]:
    """Of those models in the table of `spectra` on which the solver iterates."""
    return table["contraction"][(table["contraction"] > 0) & ~table["is_wide"]]
