# A made-up overlay.
name: four-keys
schemes: [hoc]
sweep: {over: {h: [0.4, 0.2, 0.1], rho: [-0.9, -0.5, 0], vol_of_vol: [0.25, 0.5], jump_intensity: [0.2, 2]}}
