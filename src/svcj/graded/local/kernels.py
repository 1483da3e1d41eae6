"""The compiled loops.

A field has a row for each x and a column for each variance, and idle ones up to a multiple of
LANES. Stencils and factors have the axes (block of LANES columns, node, weight, lane).
"""

import hashlib
import inspect
import math

import numba

from svcj.graded.local import LANES, lanes
from svcj.graded.local.lanes import every, load, store, transpose, where_below
from svcj.support.arrays import Floats, Integers
from svcj.support.compiling import Function, compiled

_NODE = 5 * LANES  # floats in the stencils of one node
_W0, _W1, _W2, _W3, _W4 = range(0, _NODE, LANES)  # where those of nodes i − 2 … i + 2 start


def _compiled(function: Function) -> Function:
    # Numba's cache watches only this file, and files its entries by name.
    function.__qualname__ += "_" + hashlib.sha256(inspect.getsource(lanes).encode()).hexdigest()[:8]
    return compiled(function)


@_compiled
def apply(
    u: Floats,
    in_x: Floats,
    in_v: Floats,
    mixed_x: Floats,
    mixed_v: Floats,
    mixed: float,
    rest: float,
    base: Floats,
    out: Floats,
) -> None:
    """out = base + (mixed·A₀ + rest·(A₁ + A₂)) u on the inner rows, and base on the two others.

    a … e are u on rows i − 2 … i + 2, and sa … se its slope in the variance there.
    """
    nx, width = in_x.shape[1], u.shape[1]
    for j in range(0, width, LANES):
        a = b = c = d = sa = sb = sc = sd = up_c = up_d = every(0.0)
        w = j * 5
        for i in range(-2, nx - 1):
            at = min(i + 2, nx - 1) * width + j
            e, se, up_e = load(u, at), every(0.0), every(0.0)
            if -2 < i < nx - 3:  # at both ends of x, u does not depend on the variance
                for m in range(5):
                    near = load(u, at + m - 2)
                    se = se + load(mixed_v, w + m * LANES) * near
                    up_e = up_e + load(in_v, w + m * LANES) * near
            if i > 0:
                at, n = i * width + j, (j * nx + i * LANES) * 5
                along = up_c + load(in_x, n + _W0) * a + load(in_x, n + _W1) * b
                along = along + load(in_x, n + _W2) * c + load(in_x, n + _W3) * d
                along = along + load(in_x, n + _W4) * e
                cross = mixed_x[i, 0] * sa + mixed_x[i, 1] * sb + mixed_x[i, 2] * sc
                cross = cross + mixed_x[i, 3] * sd + mixed_x[i, 4] * se
                store(out, at, load(base, at) + rest * along + mixed * cross)
            a, b, c, d, sa, sb, sc, sd, up_c, up_d = b, c, d, e, sb, sc, sd, se, up_d, up_e
        store(out, j, load(base, j))
        store(out, (nx - 1) * width + j, load(base, (nx - 1) * width + j))


@_compiled
def factorise(stencils: Floats, step: float, factors: Floats) -> None:
    """UL of I − step·A along the nodes. Two idle nodes follow the factors of each block.

    The factors are L's two weights, the inverse pivot, and U's two weights over the pivot.
    """
    blocks, nodes = stencils.shape[0], stencils.shape[1]
    for i in range(nodes - 1, -1, -1):
        for block in range(blocks):
            n, own = (block * nodes + i) * _NODE, (block * (nodes + 2) + i) * _NODE
            near, far = own + _NODE, own + 2 * _NODE
            near_0, near_1 = load(factors, near + _W0), load(factors, near + _W1)
            second = -step * load(stencils, n + _W4)
            first = -step * load(stencils, n + _W3) - second * load(factors, far + _W1)
            middle = 1.0 - step * load(stencils, n + _W2) - second * load(factors, far + _W0)
            pivot = 1.0 / (middle - first * near_1)
            store(factors, own + _W0, -step * load(stencils, n + _W0) * pivot)
            store(factors, own + _W1, (-step * load(stencils, n + _W1) - first * near_0) * pivot)
            store(factors, own + _W2, pivot)
            store(factors, own + _W3, first * pivot)
            store(factors, own + _W4, second * pivot)


@_compiled
def solve_in_x(factors: Floats, right: Floats, least: Floats, rows: int, out: Floats) -> None:
    """Brennan and Schwartz's solve: the substitution starts where `out` is held up to `least`.

    That holds on so many rows. At both ends, `out` is `right`.
    """
    nx, width = factors.shape[1] - 2, out.shape[1]
    for j in range(0, width, LANES):
        block, near, far = j * (nx + 2) * 5, every(0.0), every(0.0)
        for i in range(nx - 1, -1, -1):
            at, n = i * width + j, block + i * _NODE
            given = load(right, at) * load(factors, n + _W2) - load(factors, n + _W4) * far
            near, far = given - load(factors, n + _W3) * near, near
            store(out, at, near)
        for i in range(nx):
            at, n = i * width + j, block + i * _NODE
            given = load(out, at) - load(factors, n + _W0) * far
            near, far = given - load(factors, n + _W1) * near, near
            if 0 < i < rows:
                near = where_below(near, load(least, at), load(least, at), near)
            store(out, at, near)


@_compiled
def release(
    u: Floats, in_x: Floats, step: float, right: Floats, least: Floats, rows: int, out: Floats
) -> None:
    """u without the source that holds it up to `least` on so many rows. `out` may be u."""
    nx, width = in_x.shape[1], u.shape[1]
    for j in range(0, width, LANES):
        a = b = load(u, j)
        for i in range(1, rows):
            at, n = i * width + j, (j * nx + i * LANES) * 5
            c, d, e = load(u, at), load(u, at + width), load(u, min(i + 2, nx - 1) * width + j)
            along = load(in_x, n + _W0) * a + load(in_x, n + _W1) * b + load(in_x, n + _W2) * c
            along = along + load(in_x, n + _W3) * d + load(in_x, n + _W4) * e
            free = load(right, at) + step * along
            store(out, at, where_below(c, load(least, at), where_below(free, c, free, c), c))
            a, b = b, c


@_compiled
def solve_in_v(factors: Floats, least: Floats, rows: int, u: Floats, lines: Floats) -> None:
    """As `solve_in_x`, but in place. LANES rows at a time are turned into `lines`, a scratch."""
    nv, width = factors.shape[1] - 2, u.shape[1]
    floors = width * LANES
    for i in range(0, len(u), LANES):
        for j in range(0, width, LANES):
            transpose(u, i * width + j, lines, j * LANES)
            if i < rows:
                transpose(least, i * width + j, lines, floors + j * LANES)
        near = far = every(0.0)
        for j in range(nv - 1, -1, -1):
            at, n = j * LANES, j * _NODE
            given = load(lines, at) * load(factors, n + _W2) - load(factors, n + _W4) * far
            near, far = given - load(factors, n + _W3) * near, near
            store(lines, at, near)
        for j in range(nv):
            at, n = j * LANES, j * _NODE
            given = load(lines, at) - load(factors, n + _W0) * far
            near, far = given - load(factors, n + _W1) * near, near
            if i < rows:
                near = where_below(near, load(lines, floors + at), load(lines, floors + at), near)
            store(lines, at, near)
        for j in range(0, width, LANES):
            transpose(lines, j * LANES, u, i * width + j)


@_compiled
def step(
    u: Floats,
    k: float,
    theta: float,
    source: Floats,
    left: float,
    right: float,
    floor: Floats,
    rows: int,
    in_x: Floats,
    in_v: Floats,
    up: Floats,
    mixed_x: Floats,
    mixed_v: Floats,
    factors_x: Floats,
    factors_v: Floats,
    lines: Floats,
    first: Floats,
    second: Floats,
    change: Floats,
    least: Floats,
) -> None:
    """The step of `adi.Stepper`. Its stages are changes of u, so none may be below `least`."""
    width, last = u.shape[1], in_x.shape[1] - 1
    factorise(in_x, theta * k, factors_x)
    factorise(in_v, theta * k, factors_v)
    for at in range(0, rows * width, LANES):
        store(least, at, load(floor, at) - load(u, at))
    for j in range(0, width, LANES):
        store(source, j, every(left - u[0, 0]))
        store(source, last * width + j, every(right - u[last, 0]))
    given, mixed, rest, base, stage = u, k, k, source, first
    for _ in range(2):
        apply(given, in_x, up, mixed_x, mixed_v, mixed, rest, base, stage)
        solve_in_x(factors_x, stage, least, min(rows, last), change)
        release(change, in_x, theta * k, stage, least, min(rows, last), change)
        solve_in_v(factors_v, least, rows, change, lines)
        given, mixed, rest, base, stage = change, k / 2, (1 / 2 - theta) * k, first, second
    for at in range(0, u.size, LANES):
        store(u, at, load(u, at) + load(change, at))


@_compiled
def boundary(x: Floats, premium: Floats, held: float, nodes: Integers, critical: Floats) -> None:
    """For each column, the first and the last node that is exercised, and the critical x.

    Above that, √premium is nearly linear. The next node is skipped, as its stencil crosses it.
    """
    for j in range(premium.shape[1]):
        first = last = 0
        for i in range(len(x) - 6, 0, -1):
            if x[i] < 0 and premium[i, j] <= held:
                first, last = i - (i == 1 and premium[0, j] <= held), max(last, i)
        low, high = math.sqrt(abs(premium[last + 2, j])), math.sqrt(abs(premium[last + 3, j]))
        root = x[last + 2] - low * (x[last + 3] - x[last + 2]) / max(high - low, 1e-30)
        nodes[0, j], nodes[1, j] = first, last
        critical[j] = min(max(root, x[last - 1]), min(x[last + 1], 0.0)) if last else math.nan


@_compiled
def gather(u: Floats, first: Integers, weights: Floats, out: Floats) -> None:
    """out[i, j] = Σ weights[i, j, m]·u[first[i, j] + m, j]: interpolation along x."""
    index, columns = numba.uintp, out.shape[1]  # unsigned, so that none is checked for its sign
    for i in range(len(out)):
        for j in range(columns):
            n, w = index(first[i, j]), weights[i, j]
            low = w[0] * u[n, j] + w[1] * u[n + index(1), j]
            out[i, j] = low + (w[2] * u[n + index(2), j] + w[3] * u[n + index(3), j])


@_compiled
def shares(level: Floats, table: Floats, out: Floats) -> None:
    """Around each zero of `level` along x, add four polynomials in its place in the cell."""
    nx = len(level)
    for i in range(nx - 1):
        for j in range(level.shape[1]):
            before, after = level[i, j], level[i + 1, j]
            if (before > 0) != (after > 0):
                t, power = before / (before - after), 1.0 if before > 0 else -1.0
                for degree in range(5):
                    for m in range(4):
                        out[min(max(i + m - 1, 0), nx - 1), j] += power * table[degree, m]
                    power *= t
