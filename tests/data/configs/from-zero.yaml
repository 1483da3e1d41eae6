# A made-up overlay.
name: from-zero
model: {theta: 0.09, kappa: 3, vol_of_vol: 0.3}
domain: {y_min: 0, y_max: 4}
closure: equation
