"""The compiled loops of the local solver, against plain NumPy that shows what they compute.

The loops work on LANES lines at once and check no index. So the meshes here have sizes on both
sides of a multiple of LANES, and every array lies between two bands of NaN: a load beyond an array
spoils the result, and a store beyond it shows in a band.
"""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from svcj.graded.local import LANES, adi
from svcj.graded.local.axis import LocalAxis, LocalMesh
from svcj.graded.local.compiled import kernels
from svcj.parts.put import Put

SIZES = (LANES - 1, LANES, LANES + 1, 2 * LANES - 1, 2 * LANES, 2 * LANES + 1)
K = 0.02  # the time step
PUT = Put(
    maturity=1,
    rate=0.05,
    dividend=0.01,
    inflow=0.08,
    kappa=2,
    sigma=0.5,
    rho=-0.6,
    intensity=0,
    jump_mean=0,
    jump_std=0,
    upsilon=0,
    jump_correlation=0,
    spot_drift=0.04,
)


@pytest.fixture(autouse=True)
def _between_bands_of_nan(monkeypatch):
    band, buffers = 8 * LANES * LANES, []

    def zeros(*shape):
        buffers.append(np.full(np.prod(shape) + 2 * band, np.nan))
        buffers[-1][band:-band] = 0
        return buffers[-1][band:-band].reshape(shape)

    monkeypatch.setattr(adi, "_aligned_zeros", zeros)
    yield
    assert all(np.isnan(one[:band]).all() and np.isnan(one[-band:]).all() for one in buffers)


def dense(stencils):
    """The matrix whose row i has the five weights `stencils[i]` in the columns i − 2 … i + 2."""
    size = len(stencils)
    padded = np.zeros((size, size + 4))
    for i, weights in enumerate(stencils):
        padded[i, i : i + 5] = weights
    return padded[:, 2:-2]


def brennan_schwartz(matrix, right, least):
    """Solve matrix·z = right from the first unknown on, raising each to `least` as it is found."""
    matrix, right, z = matrix.copy(), right.copy(), np.zeros(right.size)
    for i in reversed(range(right.size)):  # eliminate all that lies above the diagonal
        factors = matrix[:i, i] / matrix[i, i]
        matrix[:i] -= np.outer(factors, matrix[i])
        right[:i] -= factors * right[i]
    for i in range(right.size):
        z[i] = max((right[i] - matrix[i, :i] @ z[:i]) / matrix[i, i], least[i])
    return z


def craig_sneyd_step(mesh, u, theta, source, edges, floor):
    """What `kernels.step` computes, with the loops that it calls. No floor is written as −∞."""
    nx, nv = u.shape
    a1 = np.array([dense(line) for line in adi._along_x(PUT, mesh, -np.inf).transpose(2, 0, 1)])
    a2 = dense(adi._along_variance(PUT, mesh)[:, :, 0])
    d_x, mixed_v = dense(mesh.x.derivatives[0]), dense(adi._mixed_in_variance(PUT, mesh).T)
    inner = np.ones((nx, 1))
    inner[[0, -1]] = 0
    least = floor - u
    least_in_x = np.where(inner, least, -np.inf)

    def along_x(w):
        return np.einsum("jik,kj->ij", a1, w)

    def apply(w, mixed, rest):
        a0_w = d_x @ (inner * w @ mixed_v.T)
        return inner * (mixed * a0_w + rest * (along_x(w) + w @ a2.T))

    def solve_in_x(right):
        lines = zip(np.eye(nx) - theta * K * a1, right.T, least_in_x.T, strict=True)
        return np.array([brennan_schwartz(*line) for line in lines]).T

    def release(w, right):
        unpushed = right + theta * K * along_x(w)
        return np.where(w <= least_in_x, np.minimum(unpushed, w), w)

    def solve_in_v(right):
        matrix = np.eye(nv) - theta * K * a2
        return np.array([brennan_schwartz(matrix, *row) for row in zip(right, least, strict=True)])

    def solve(right):
        return solve_in_v(release(solve_in_x(right), right))

    first = source + apply(u, K, K)
    first[0], first[-1] = edges[0] - u[0], edges[1] - u[-1]
    second = first + apply(solve(first), K / 2, (1 / 2 - theta) * K)
    return u + solve(second)


@pytest.mark.parametrize(("nx", "nv"), list(product(SIZES, SIZES)))
def test_a_step_is_the_plain_one(nx, nv):
    random = np.random.default_rng([nx, nv])
    x, v = np.sinh(np.linspace(-1, 0.8, nx)), 0.3 * np.sinh(np.linspace(0, 1.5, nv))
    mesh = LocalMesh(LocalAxis(x), LocalAxis(v))
    stepper = adi.CraigSneydStepper(PUT, mesh, kink=-np.inf)
    u, source, floor = (adi.fields(mesh, 1)[0] for _ in range(3))
    on_mesh, edges = np.s_[:nx, :nv], (0.7, 0.1)

    # The floor holds on so many rows. One stepper takes them all, as it does when the rates change.
    for rows in (0, nx, 1, min(LANES + 1, nx), LANES - 1, min(LANES, nx)):
        u[on_mesh], source[on_mesh] = random.random((nx, nv)), K * random.normal(size=(nx, nv))
        u[0, :nv], u[nx - 1, :nv] = 0.6, 0.2  # at both ends of x, u is one number
        floor[on_mesh] = u[on_mesh] - 0.02 * random.random((nx, nv))
        plain_floor = np.where(np.arange(nx)[:, None] < rows, floor[on_mesh], -np.inf)
        expected = craig_sneyd_step(mesh, u[on_mesh], 1 / 3, source[on_mesh], edges, plain_floor)

        stepper.advance(u, K, source, edges, floor[:rows])

        assert_allclose(u[on_mesh], expected, rtol=0, atol=1e-13)
        if rows > 1:
            assert np.isclose(expected, plain_floor, rtol=0, atol=1e-13).any()  # the floor binds


@pytest.mark.parametrize("wrong", ["u", "source", "floor"])
def test_an_array_that_the_loops_would_overrun_is_refused(wrong):
    axis = LocalAxis(np.linspace(0, 1, LANES + 1))
    mesh = LocalMesh(axis, axis)
    arrays = dict(zip(("u", "source", "floor"), adi.fields(mesh, 3), strict=True))
    stepper = adi.CraigSneydStepper(PUT, mesh, kink=-np.inf)
    for unfit in (arrays[wrong][:, : LANES + 1].copy(), arrays[wrong].T):
        with pytest.raises(ValueError, match="do not fit the mesh"):
            stepper.advance(k=K, edges=(0, 0), **arrays | {wrong: unfit})


@pytest.mark.parametrize("columns", SIZES)
def test_gather_weighs_four_rows(columns):
    random = np.random.default_rng(columns)
    u, weights = random.random((12, columns)), random.random((5, columns, 4))
    first, out = random.integers(0, 9, (5, columns)), np.empty((5, columns))
    kernels().gather(u, first, weights, out)
    four_rows = u[first[:, :, None] + np.arange(4), np.arange(columns)[:, None]]
    assert_allclose(out, (weights * four_rows).sum(axis=2), rtol=1e-14)


def test_shares_adds_a_polynomial_around_each_zero():
    random = np.random.default_rng(0)
    level, table = random.normal(size=(12, 3)), random.normal(size=(5, 4))
    out, expected = np.zeros((2, *level.shape))
    kernels().shares(level, table, out)
    for i, j in np.argwhere(np.diff(level > 0, axis=0)):
        t = level[i, j] / (level[i, j] - level[i + 1, j])
        four_rows = np.clip(np.arange(i - 1, i + 3), 0, len(level) - 1)
        np.add.at(expected[:, j], four_rows, np.sign(level[i, j]) * t ** np.arange(5) @ table)
    assert_allclose(out, expected, rtol=0, atol=1e-13)


def test_boundary_finds_where_a_quadratic_premium_starts():
    x, starts = np.linspace(-1, 1, 21), np.array([-0.43, -0.27, -2])  # the last is off the mesh
    premium = np.maximum(x[:, None] - starts, 0) ** 2
    nodes, critical = np.empty((2, 3), np.intp), np.empty(3)
    kernels().boundary(x, premium, 1e-13, nodes, critical)
    assert_array_equal(nodes, [[0, 0, 0], [5, 7, 0]])
    assert_allclose(critical, [-0.43, -0.27, np.nan])
