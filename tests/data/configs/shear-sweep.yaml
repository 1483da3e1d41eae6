# A made-up overlay.
name: shear-sweep
model: {jump_intensity: 0, theta: 0.04, rho: -0.9}
schemes: [hoc, sheared, {name: unsheared, scheme: sheared, shear: false}]
sweep: {over: {vol_of_vol: [0.05, 0.2, 0.5], rho: [-0.9, 0]}}
