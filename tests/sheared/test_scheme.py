"""The parts of the sheared scheme, each against its mathematics."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp

from benchmarks.cases import SVCJ
from svcj.parts import JumpIntegral
from svcj.parts.axis import Axis
from svcj.sheared import solver
from svcj.sheared.equation import Equation
from svcj.sheared.jumps import JumpTerm
from svcj.sheared.mesh import Mesh
from svcj.sheared.pair import Linear, pair

x, z, v, tau, h = sp.symbols("x z v tau h")


def generator(m, u):
    """The model's differential operator on u(x, v)."""
    diffusion = u.diff(x, 2) + 2 * m.rho * m.vol_of_vol * u.diff(x, v)
    diffusion += m.vol_of_vol**2 * u.diff(v, 2)
    return v * diffusion / 2 + (m.drift - v / 2) * u.diff(x) + m.kappa * (m.theta - v) * u.diff(v)


def mesh_of(level):
    return Mesh(Axis(-6, 6, 0.1, 0.5, 20 * 2**level), Axis(0, 2, 0, 0.2, 10 * 2**level))


def test_the_shear_separates_the_equation_symbolically():
    names = "kappa", "theta", "vol_of_vol", "rho", "drift"
    m = SimpleNamespace(**{name: sp.Symbol(name) for name in names})
    equation = Equation(m, 1, sp.Symbol("a") * m.rho)
    p, q, r = sp.symbols("p q r")  # an exponential with any rates stands for every function
    u = sp.exp(p * equation.z(x, v, tau) + q * v + r * tau)
    (a_z, b_z), (a_v, b_v) = equation.in_z(), equation.in_v(v)
    separated = v * (a_z.value * p**2 + b_z.value * p) + a_v.value * q**2 + b_v.value * q - r
    separated += equation.mixed * v * p * q
    assert sp.nsimplify(sp.expand((generator(m, u) - u.diff(tau)) / u - separated)) == 0
    assert sp.expand(equation.x(equation.z(x, v, tau), v, tau)) == x
    assert [sp.diff(c.value, v) - c.slope for c in (a_z, b_z, a_v, b_v)] == [0] * 4


@pytest.mark.parametrize("diffuses", [True, False])
def test_the_order_of_the_pair_symbolically(diffuses):
    """By Taylor's theorem the powers up to the fifth decide it, since K is O(1/h²)."""
    # Two neighbouring cells of any smooth mesh are h ∓ g·h², with g bounded.
    g, a, a1, b, b1, t = sp.symbols("g a a1 b b1 t")
    ring = sp.QQ[h, g, a, a1, b, b1]
    below, above = h - g * h**2, h + g * h**2
    alpha, beta = Linear(a, a1) if diffuses else Linear(0, 0), Linear(b, b1)
    k, m = pair(alpha, beta, below, above)

    def order(u):
        lu = (alpha.value + alpha.slope * t) * u.diff(t, 2) + (b + b1 * t) * u.diff(t)
        terms = zip(k, m, (-below, 0, above), strict=True)
        residual = sum(on_u * u.subs(t, at) - on_lu * lu.subs(t, at) for on_u, on_lu, at in terms)
        top, bottom = map(ring.from_sympy, sp.fraction(sp.together(residual)))
        return top.tail_degree() - bottom.tail_degree() if top else "exact"

    assert [order(t**power) for power in range(6)] == ["exact"] * 4 + [4, 4]
    assert sum(m) == 1  # so that the pair is not 0 = 0


@pytest.mark.parametrize(
    ("share", "with_remainder", "order"),
    [(1, False, 4), (0.3, True, 4), (0, True, 4), (0, False, 2)],
)
def test_the_order_on_a_manufactured_solution(share, with_remainder, order):
    equation = Equation(SVCJ, 1, share * SVCJ.rho)
    u = sp.sin(x / 2 + v) * sp.exp(-v)
    frame = SVCJ.drift - equation.shear * equation.inflow
    functions = [sp.lambdify((x, v), f) for f in (u, generator(SVCJ, u) - frame * u.diff(x))]
    residuals = []
    for mesh in map(mesh_of, (3, 4)):
        mass, stiffness, remainder = solver.matrices(equation, mesh)
        zs, vs = mesh.nodes
        inner = (vs.ravel() > 0) & (vs.ravel() < 2)
        assert np.diff(stiffness.indptr)[inner].max() == 9
        whole = stiffness + remainder if with_remainder else stiffness
        values, rates = (f(equation.x(zs, vs, 0), vs).ravel() for f in functions)
        residuals.append(np.abs(whole @ values - mass @ rates)[vs.ravel() < 1].max())
    assert np.log2(residuals[0] / residuals[1]) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("jump_std", [0, 1e-4, 0.4])
@pytest.mark.parametrize("upsilon", [0, 0.05])
def test_the_jumps_multiply_a_wave_by_their_characteristic_function(jump_std, upsilon):
    m = replace(SVCJ, jump_std=jump_std, variance_jump_mean=upsilon)
    equation, mesh = Equation(m, 1, m.rho), mesh_of(3)
    zs, vs = mesh.nodes
    wave = np.exp(1j * equation.x(zs, vs, 0) - vs).ravel()
    factor = np.exp(1j * m.jump_mean - jump_std**2 / 2)
    factor /= 1 - upsilon * (1j * m.jump_correlation - 1)
    error = JumpTerm(equation, mesh)(wave.real, 0) - m.jump_intensity * ((factor - 1) * wave).real
    assert np.abs(error)[((np.abs(zs) < 1) & (vs < 0.5)).ravel()].max() < 1e-7


def test_the_matrix_of_the_jumps_does_what_the_integral_does():
    mesh, u = mesh_of(0), np.random.default_rng(0).standard_normal(21 * 11)
    integral = JumpIntegral(SVCJ, *mesh, lambda z, v, tau: 0 * z, shear=-1)
    assert integral.matrix() @ u == pytest.approx(integral(u, 0), abs=1e-12)
