# The study. Edit this file, or lay another over it: snakemake --configfile my.yaml
# Errors and tolerances are in units of the strike.

name: replication            # the outputs go to results/<name>/

model:                       # Düring and Pitkin's values
  rate: 0.05                 # r; or a curve of [years, zero rate] pairs
  dividend: 0.0              # q, a continuous yield; or a curve
  kappa: 2.0                 # κ, the speed at which the variance reverts
  theta: 0.01                # θ, the long-run variance
  vol_of_vol: 0.25           # σ; the source calls it v
  rho: -0.5                  # ρ, in [-1, 1]
  jump_intensity: 0.2        # λ; 0 gives Heston
  jump_mean: -0.5            # γ, the mean of the log jump
  jump_std: 0.4              # δ
  variance_jump_mean: 0.2    # υ; 0 gives Bates
  jump_correlation: -0.5     # ρ_J; υ·ρ_J must be below 1
  cash_dividends: []         # [years, amount in currency] pairs; they need schemes: [graded]

option:                      # the source states neither strike nor maturity
  kind: put                  # put or call
  strike: 100.0
  maturity: 0.5              # years
  exercise: european         # bermudan needs schemes: [graded]; american also allows sheared and cnab
  exercise_times: null       # for bermudan: years from today
  barrier: null              # such as {kind: up-and-out, level: 130}, with schemes graded or cnab
  # A barrier may add rebate and monitoring_times. double-knock-out and -in take level: [80, 130].

# Built in: hoc, central, sheared and graded. Any file in schemes/ is one too, such as cnab.
# A variant sets a scheme's parameters: {name: loose, scheme: cnab, stretch: 1.0}
schemes: [hoc, central, sheared, cnab, graded]

experiments: null            # all of them; or those to build and report, such as [replication, ranking]

ranking:                     # every scheme on the same problems and points
  moneyness: [0.8, 0.9, 1.0, 1.1, 1.2]   # S/K; each is priced at each variance
  variances: [0.01, 0.04, 0.16]
  levels: [0, 1, 2, 3]       # level 0 has about 21 × 11 nodes, and each level halves the mesh
  problems: [study, narrow-jumps, correlated, calm-variance, long, short, american, barrier]
  # One of your own changes the study: {name: steep, model: {rho: -0.9}, option: {maturity: 2}}
  reference_tol: 1.0e-6      # of graded, which is the reference where no exact price exists

# The uniform schemes work in x = log(S/K) and y = variance / vol_of_vol.
domain:                      # our choice; each length is a whole number of the coarsest steps
  x_max: 4.0                 # R1 in the source
  y_min: 0.1                 # L2; it may be 0
  y_max: 4.1                 # R2
meshes: [0.4, 0.2, 0.1, 0.05]
reference_mesh: 0.025        # each mesh is a whole multiple of it
mesh_ratio: 0.4              # the time step over h², at most
jump_evaluation: fast        # fast (FFT) or direct; they agree to rounding
closure: extrapolated        # the rule on the lowest row; or equation, with y_min: 0; or neumann;
                             # or exact, as a diagnostic
interior:                    # |x| ≤ x_max and y_min + y_from ≤ y ≤ y_min + y_to
  x_max: 1.2
  y_from: 0.8
  y_to: 2.4
diagnostics:
  y_min: [0.4, 1.0]          # repeat hoc's convergence study with the domain moved up to these
  ablations: [smoothing, jump_tails, product_rule]   # and without each of these
  mesh_ratios: [0.4, 1.6, 6.4, 25.6]   # for the stability table
  steps: 125                 # at most so many time steps, for a moved domain or an ablation
closures:                    # both schemes under each rule on the lowest row
  y_min: [0.1, 1.0]          # the domain moves to each of these, besides its own place
  low_row: 0.025             # the repair is also compared with extrapolation at this y_min
  steps: 125                 # at most so many time steps; the table closure_checks tests that
  refine: 1                  # every mesh is divided by this
resolution:                  # the closure equation on the study's model, and on these changes of it;
  models:                    # each is solved with its jumps and without
    - {theta: 0.04, maturity: 1}
    - {theta: 0.09, vol_of_vol: 0.5, rho: -0.7, maturity: 1}
    - {kappa: 4, theta: 0.09, vol_of_vol: 0.4, rho: 0}
    - {kappa: 1.5, theta: 0.04, vol_of_vol: 0.5, maturity: 1}
  held_out: 24               # seeded Heston models, on which the fitted rule for the mesh is tested
  steps: 125                 # at most
robustness:                  # hoc's convergence study for every combination; equation goes with y_min 0 only
  maturity: [0.25, 0.5, 1.0]
  y_min: [0.0, 0.1, 1.0]
  x_max: [4.0]
  closure: [extrapolated, neumann, equation]
  x_max_check: 2.0           # the longest maturity is repeated at this x_max, where y_min > 0; or null
  square: true               # also try the study's maturity on a square domain
  steps: 125                 # at most

spectrum:                    # the stability of sheared, on seeded models; half break Feller's condition
  models: 200
  level: 0                   # each level takes about 50 times as long as the one before

points:                      # where QuantLib is compared, and where sweeps and contracts are priced
  moneyness: [0.8, 1.0, 1.2] # S/K
  variance: 0.04

# A size is [nodes in x, nodes in the variance, time steps].
graded:
  sizes: [[45, 14, 4], [68, 21, 6], [102, 31, 9], [153, 46, 14]]   # of the cached grids
  moneyness: [0.5, 2.0]      # the grids cover this range of S/K
  variance_max: 0.5          # and variances from 0 to this
  tolerances: [1.0e-3, 1.0e-4, 1.0e-5, 1.0e-6, 1.0e-7]             # for the work-precision figure

contracts:                   # the contracts that have no exact price
  tol: 1.0e-6                # of the table of benchmark prices
  down: 0.7                  # the lower barrier over the strike
  up: 1.3                    # the upper one
  size: [160, 32, 120]       # of the American grids, and the largest in the convergence table

timing:
  repeats: 3                 # rounds; a time is the quickest. A job in doubt gets more, and a long one fewer

peer:                        # QuantLib's engines; the largest grid also bounds a search for better ones
  enabled: true
  grids: [[50, 25, 50], [100, 50, 100], [200, 100, 100], [400, 200, 200]]
  search: false              # true searches for this study; false takes the grids recorded for the default one

calibration: null            # or, as in config/examples/calibration.yaml:
#  quotes: my-quotes.csv     # the file; its content is part of the key
#  exercise: european        # or american
#  fixed: {kappa: 2}         # also bounds: {rho: [-0.9, 0]}
#  date: 2025-03-21          # and any other argument of svcj.read_quotes

sweep: null                  # or, with one or both of each and over:
#  each: {rho: [-0.9, 0], jump_intensity: [0, 1]}   # one key at a time
#  over: {h: [0.4, 0.2, 0.1], maturity: [0.5, 1]}   # every combination
#  mesh: 0.1                 # h of the uniform schemes, unless it is swept
#  size: [102, 31, 9]        # likewise for graded
#  level: 2                  # and for the methods with meshes of their own
# The keys are the model's, strike, maturity, barrier_level, h, size, level, mesh_ratio, x_max, y_min
# and closure, and a scheme's parameters, such as cnab.stretch.

paper:                       # the default study gets the article, and any other a report
  text: auto                 # or report, to get the report in any case
  title: null                # these three replace the report's own; $...$ is LaTeX mathematics
  author: null
  abstract: null
  engine: bundled            # the LaTeX that comes with svcj; or a program of yours, such as pdflatex

extra: {}                    # yours, for rules of your own; it is not checked
