# A made-up overlay.
model: {rate: 0, kappa: 1000, theta: 0.27, vol_of_vol: 24, rho: -0.9, jump_intensity: 0}
option: {maturity: 0.25}
