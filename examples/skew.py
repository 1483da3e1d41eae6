"""The script of the rule in skew.smk."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import svcj

files = snakemake  # noqa: F821 (Snakemake defines it)
figure = Figure(figsize=(6.5, 2), layout="constrained")
axes, smiles = figure.subplots(), []
for grid in map(svcj.load, (files.input.own, files.input.other)):
    model, option = grid.model, grid.option
    spots, variance = option.strike * np.linspace(0.8, 1.25, 19), grid.variance[8]
    prices = grid.interpolate(spots, variance)
    smiles.append(100 * svcj.implied_volatility(prices, option, spots, model.rate, model.dividend))
    axes.plot(option.strike / spots, smiles[-1], label=f"ρ = {model.rho:g}")
axes.set(xlabel="strike / spot", ylabel="volatility (%)")
axes.legend()
figure.savefig(files.output.figure)

errors = pd.read_csv(files.input.errors)
numbers = {
    "rho": model.rho,
    "variance": variance,
    "shift": np.abs(smiles[1] - smiles[0]).max(),
    "error": errors.query("scheme == 'hoc'")["linf_exact_interior"].min(),
}
Path(files.output.numbers).write_text(json.dumps(numbers))
