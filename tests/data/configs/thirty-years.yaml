# A made-up overlay.
model: {rate: 0, kappa: 0.1, theta: 1, vol_of_vol: 0.1, rho: 0.95, jump_intensity: 0}
option: {maturity: 30}
