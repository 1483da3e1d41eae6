"""The built-in methods by name, and `svcj.method`, which looks one up."""

from __future__ import annotations

import inspect

from svcj.methods import graded, signatures, uniform
from svcj.methods.interface import Price, Traits
from svcj.methods.method import Method
from svcj.sheared import solver as sheared
from svcj.support import checks
from svcj.uniform.schemes import SCHEMES

BUILT_IN: dict[str, Price] = {
    "hoc": uniform.hoc,
    "central": uniform.central,
    "sheared": sheared.price,
    "graded": graded.graded,
}


_ORDERS = {"sheared": sheared.ORDER} | {name: scheme.order for name, scheme in SCHEMES.items()}
_TRAITS = {
    "hoc": uniform.TRAITS,
    "central": uniform.TRAITS,
    "sheared": Traits(sheared.accepts, sheared.SCOPE),
    "graded": graded.TRAITS,
}


def built_in(name: str) -> Method:
    """One of ours, with the defaults of its parameters."""
    function = BUILT_IN[name]
    parameters = tuple(signatures.defaults(inspect.signature(function), "price").items())
    return Method(
        name, name, function, name in SCHEMES, parameters, _ORDERS.get(name), _TRAITS[name]
    )


def method(name: str) -> Price:
    """A built-in method, as a function with the same interface as a method of your own.

    Parameters
    ----------
    name : str
        "hoc" (the compact scheme on a uniform grid), "central" (second-order differences on that
        grid), "sheared" (the compact scheme on a sheared and stretched mesh) or "graded" (the
        solver that refines to a tolerance).

    Returns
    -------
    callable
        ``price(model, option, spot, variance, level)``, which returns today's prices in currency.
        `spot` (in currency) and `variance` (per year) are arrays of one shape. Level 0 has about
        21 × 11 nodes, and each level halves the mesh. For "graded", level 0 is the tolerance 1e-2
        of the strike, and each level divides it by ten. The function raises NotImplementedError
        for a contract that the method does not price.

    Examples
    --------
    >>> model = svcj.Model(rate=0.05, kappa=2, theta=0.04, vol_of_vol=0.5, rho=-0.5)
    >>> put = svcj.Option("put", strike=100, maturity=1)
    >>> svcj.method("sheared")(model, put, np.array([100.0]), np.array([0.04]), level=2).round(2)
    array([5.26])
    """
    return BUILT_IN[checks.choice("method", name, BUILT_IN)]
