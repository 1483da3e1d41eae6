"""The solver for prices that are not smooth: early exercise, dates and rebates.

Five-point differences in both directions keep a kink's error near the kink, and a step of
alternating directions costs the same for each node, whatever the mesh and the step's length.
"""

LANES = 8  # floats that the compiled loops take at once
