# Everything, small: snakemake --configfile config/quick.yaml
name: quick
meshes: [0.4, 0.2]
reference_mesh: 0.1
ranking:
  levels: [0, 1]
  problems: [study, calm-variance, american]
  reference_tol: 1.0e-5
diagnostics:
  y_min: []
  ablations: [jump_tails]
  mesh_ratios: [0.4, 1.6]
closures:
  y_min: [1.0]
  steps: 16
resolution:
  models: [{theta: 0.04, maturity: 1}]
  held_out: 2
  steps: 16
robustness:
  maturity: [0.5]
  y_min: [0.0, 1.0]
  x_max: [2.0]
  steps: 16
spectrum:
  models: 6
graded:
  sizes: [[45, 14, 4]]
  tolerances: [1.0e-3, 1.0e-5]
contracts:
  tol: 1.0e-4
  size: [70, 23, 40]
timing:
  repeats: 2
peer:
  grids: [[25, 12, 25], [50, 25, 50]]
