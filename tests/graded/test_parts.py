from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import svcj
from benchmarks.cases import PUT, SVCJ
from svcj.experiments.accuracy.orders import fitted
from svcj.graded import contracts
from svcj.graded.axes import VarianceAxis
from svcj.graded.mesh import Size
from svcj.graded.spectral.banded import KroneckerSum
from svcj.graded.spectral.jumps import SpectralJumpIntegral
from svcj.graded.spectral.refinement import gradings, solve
from svcj.parts import tableau


def task_for(model, option=PUT):
    leg = contracts.legs(model, option)[0]
    return leg.task(np.log(np.linspace(0.7, 1.4, 15)), np.full(15, 0.04))


def test_the_tableau_meets_the_coupled_conditions_of_order_four():
    b, c, pair = tableau.WEIGHTS, tableau.TIMES, (tableau.IMPLICIT, tableau.EXPLICIT)
    assert [b @ c**n for n in range(4)] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4], abs=1e-14)
    for a, other in product(pair, pair):
        assert a.sum(axis=1) == pytest.approx(c, abs=1e-14)
        found = [b @ a @ c, b * c @ a @ c, b @ a @ c**2, b @ a @ other @ c]
        assert found == pytest.approx([1 / 6, 1 / 8, 1 / 12, 1 / 24], abs=1e-14)


@pytest.mark.parametrize(
    ("field", "counts", "least"),
    [("x", (40, 60, 90), 5), ("variance", (10, 15, 22), 5), ("steps", (4, 8, 16), 3.8)],
)
def test_the_order_in_each_direction_against_the_exact_price(field, counts, least):
    task = task_for(SVCJ)
    exact = svcj.price(SVCJ, PUT, np.linspace(70, 140, 15), 0.04).value / 100
    sizes = [Size(180, 36, 32)._replace(**{field: count}) for count in counts]
    values = [solve(task, gradings(task, 1e-10)[1], size).jet(task.x, task.v)[0] for size in sizes]
    assert -fitted(counts, np.abs(values - exact).max(axis=1)) > least


def test_the_banded_solver_inverts_the_kronecker_sum():
    rng = np.random.default_rng(0)
    terms = [(rng.normal(size=(12, 7)), rng.normal(size=(5, 5))) for _ in range(3)]
    for stencils, _ in terms:
        index = np.arange(12)[:, None] + np.arange(-3, 4)
        stencils[(index < 0) | (index >= 12)] = 0
    operator, right = KroneckerSum(terms), rng.normal(size=(12, 5))
    u = operator.resolvent(0.05).solve(right)
    assert u - 0.05 * operator(u) == pytest.approx(right, abs=1e-11)


@pytest.mark.parametrize("jump_std", [0, 1e-4, 0.03, 0.4])
@pytest.mark.parametrize("jump_correlation", [-0.5, 0, 0.5])
def test_the_jump_integral_of_a_wave_packet(jump_std, jump_correlation):
    model = replace(SVCJ, jump_std=jump_std, jump_correlation=jump_correlation)
    task = task_for(model)
    mesh = gradings(task, 1e-12)[1].mesh(Size(200, 40, 1))
    x, v = mesh.x.nodes[:, None], mesh.v.nodes
    integral = SpectralJumpIntegral(task.put, mesh)
    bump = np.exp(-(x**2) / 0.5) / (1 + v)
    result = integral(bump, 0.0) - integral(0 * bump, 0.0)
    z, weights = np.polynomial.laguerre.laggauss(60)
    z, width = 0.2 * z[:, None, None], 0.25 + jump_std**2
    shifted = np.exp(-((x - 0.5 + jump_correlation * z) ** 2) / (2 * width)) / (1 + v + z)
    expected = np.tensordot(weights, shifted, 1) * np.sqrt(0.25 / width)
    assert np.abs(result - expected)[np.ix_(np.abs(x[:, 0]) < 0.6, v < 0.2)].max() < 1e-5


@pytest.mark.parametrize("size", [12, 32, 50, 96])
@pytest.mark.parametrize("scale", [1e-4, 0.02, 0.5])
def test_transport_in_from_the_cap_does_not_grow(size, scale):
    axis = VarianceAxis(size, -scale, scale / 100, least=0.0, cap=1.0)
    assert np.linalg.eigvals(axis.upwind(np.ones(size))).real.max() < 1e-3


@pytest.mark.parametrize("size", [(100, 32, 24), (143, 64, 13), (220, 44, 24)])
@pytest.mark.parametrize("jump_correlation", [-2, 2])
def test_tiny_cells_at_a_barrier_stay_stable(size, jump_correlation):
    model = replace(SVCJ, variance_jump_mean=0.02, jump_correlation=jump_correlation)
    task = task_for(model, replace(PUT, barrier=svcj.Barrier("down-and-out", 65)))
    u = solve(task, gradings(task, 1e-6)[1], Size(*size)).u
    assert -0.05 < u.min() <= u.max() < 0.4
