# A made-up overlay.
model: {rate: 0.03, kappa: 1, theta: 0.05, vol_of_vol: 0.2, rho: -0.7, jump_intensity: 2, jump_mean: 0, jump_std: 0.1, variance_jump_mean: 0}
option: {kind: call, maturity: 3}
