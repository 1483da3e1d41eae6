# A made-up overlay.
model: {rate: 0, kappa: 2, theta: 0.25, vol_of_vol: 0.003, rho: 0.5, jump_intensity: 0}
