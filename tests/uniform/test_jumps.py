import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks.cases import BATES, PUT, SVCJ
from svcj.uniform.grid import Discretisation
from svcj.uniform.jumps import UniformJumps
from svcj.uniform.schemes import SCHEMES
from svcj.uniform.weights import kernel, require_resolved

NARROW = replace(SVCJ, jump_std=0.03, variance_jump_mean=0.015)


@pytest.mark.parametrize("model", [SVCJ, BATES, replace(SVCJ, jump_correlation=2), NARROW])
@pytest.mark.parametrize("form", ["fast", "direct"])
@pytest.mark.parametrize("kind", ["put", "call"])
def test_both_forms_equal_the_sum_over_an_extended_grid(model, form, kind):
    rule = "interpolated" if model == NARROW else "sampled"
    option = replace(PUT, kind=kind)
    grid = Discretisation(0.4, jump_evaluation=form, jump_weights=rule)
    (nx, ny), (offsets, weights) = grid.shape, kernel(model, grid, SCHEMES["hoc"])
    u = np.random.default_rng(0).random(grid.shape)
    slope = np.polynomial.polynomial.polyfit(np.arange(-4, 1), u[:, -5:].T, 4)[1]
    tall = np.hstack([u, u[:, -1:] + np.outer(slope, np.arange(1, weights.shape[1]))])
    x = grid.h * np.arange(offsets[0], nx + offsets[-1]) - grid.x_max
    wide = np.outer((option.sign * x > 0) * (0.3 + 0.01 * np.exp(x)), np.ones(tall.shape[1]))
    wide[-offsets[0] : nx - offsets[0]] = tall
    windows = np.lib.stride_tricks.sliding_window_view(wide, weights.shape)
    expected = np.einsum("ijlm,lm->ij", windows, weights)
    assert expected.shape == (nx, ny)
    result = UniformJumps(model, option, grid, SCHEMES["hoc"])(u, 0.3, 0.01)
    assert result == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("model", [SVCJ, BATES])
def test_both_forms_agree_where_they_skip_zeros(model):
    grids = [Discretisation(0.05, jump_evaluation=form) for form in ("fast", "direct")]
    u = np.random.default_rng(0).random(grids[0].shape)
    fast, direct = (UniformJumps(model, PUT, grid, SCHEMES["hoc"])(u, 1, -1) for grid in grids)
    assert np.abs(fast - direct).max() < 1e-12


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_the_kernel_finds_the_compensator_to_the_order_of_its_rule(scheme):
    errors = []
    for h in (0.1, 0.05):
        offsets, weights = kernel(SVCJ, Discretisation(h), scheme)
        errors.append(abs(np.exp(h * offsets) @ weights.sum(axis=1) - 1 - SVCJ.compensator))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(scheme.order, abs=0.05)


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_the_narrowest_accepted_density_keeps_its_mass(scheme):
    model, grid = replace(SVCJ, jump_std=0.2801, variance_jump_mean=0.1001), Discretisation(0.4)
    require_resolved(model, grid)
    assert kernel(model, grid, scheme)[1].sum() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("jump_std", 1e-4, "interpolated"),
        ("variance_jump_mean", 0.01, "interpolated"),
        ("variance_jump_mean", 3, "raise y_max"),
    ],
)
def test_a_density_that_the_grid_cannot_hold_is_refused(name, value, remedy):
    with pytest.raises(ValueError, match=f"{name}.*{remedy}"):
        require_resolved(replace(SVCJ, **{name: value}), Discretisation(0.1))


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
@pytest.mark.parametrize("std", [0, 1e-4, 0.03, 0.4])
@pytest.mark.parametrize("mean", [0, 1e-9, 0.015, 0.2])
def test_interpolated_weights_have_the_moments_of_the_density(scheme, std, mean):
    model, h = replace(SVCJ, jump_mean=-0.13, jump_std=std, variance_jump_mean=mean), 0.1
    offsets, weights = kernel(model, Discretisation(h, jump_weights="interpolated"), scheme)
    v = model.vol_of_vol * h * np.arange(weights.shape[1])
    own = h * offsets[:, None] + 0.13 + 0.5 * v  # the normal part, which is independent of v
    normal = [1, 0, std**2, 0]
    for p, q in product(range(scheme.order), repeat=2):
        if p + q < scheme.order:
            expected = normal[p] * math.factorial(q) * mean**q
            assert np.sum(weights * own**p * v**q) == pytest.approx(expected, abs=1e-9)
