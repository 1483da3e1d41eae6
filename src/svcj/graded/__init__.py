"""`graded`: a solver that prices any contract to a tolerance, on meshes that it grades to suit.

A price passes through these modules, from the top down:

    pricer       the entry points, which return a `Quote`
    today        applies a dividend or an exercise that falls today
    contracts    writes the contract as one or two puts of strike 1, its *legs*
    valuation    solves each leg, unless `shortcuts` knows its value, and adds them up
    spectral/    solves a leg whose price is smooth: European, or with a continuous barrier
    local/       solves any other leg: early exercise, dates and rebates

The two solvers share `task` (what they are asked and what they answer) and `mesh` (where nodes
gather). From `svcj.parts` they take `put` (the equation), `domain` and `tails` (how far the mesh
must reach), and `polynomials`.

Throughout, x is the log of spot over strike, v the variance, τ the time to maturity, and u the
value in units of the strike. A *jet* is u with its derivatives: see `svcj.quote`. The *leak* is
the error that we allow the edges of the domain to cause.
"""
