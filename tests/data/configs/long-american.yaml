# A made-up overlay.
model: {rate: 0.04, kappa: 0.3, theta: 0.04, vol_of_vol: 0.9, rho: -0.5, jump_intensity: 0}
option: {maturity: 15}
