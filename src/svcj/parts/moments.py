"""Means and variances of the model over a time τ, in closed form. They size meshes."""

import scipy

from svcj.model import Model
from svcj.support.arrays import Floats


def memory(model: Model, tau: float) -> float:
    """∫ e^(−κt) dt over [0, τ]: for how long today's variance matters."""
    return tau * float(scipy.special.exprel(-model.kappa * tau))


def sources(model: Model) -> float:
    """κθ + λυ, the mean rate at which the drift and the jumps add variance."""
    return model.kappa * model.theta + model.jump_intensity * model.variance_jump_mean


def total_variance(model: Model, v: Floats | float, tau: float) -> Floats | float:
    """The mean of the variance's integral over a time τ, if it starts at v."""
    kappa, remembered = model.kappa, memory(model, tau)
    # The integral of the memory, which is τ²/2 where κτ is too small to divide by.
    build_up = (tau - remembered) / kappa if abs(kappa) * tau > 1e-6 else tau**2 / 2
    return v * remembered + sources(model) * build_up


def spot_variance(model: Model, v: Floats | float, tau: float) -> Floats | float:
    """About the variance of log S after a time τ: the total variance, and that of the jumps."""
    # The jump in x has the part ρ_J·Z, whose mean and standard deviation are both this.
    from_variance = model.jump_correlation * model.variance_jump_mean
    mean_square_jump = (model.jump_mean + from_variance) ** 2 + from_variance**2 + model.jump_std**2
    return total_variance(model, v, tau) + model.jump_intensity * tau * mean_square_jump
