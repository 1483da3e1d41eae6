# A scheme and a rule of one's own. Include examples/skew.smk in the Snakefile, and run:
#   snakemake --configfile config/quick.yaml examples/own.yaml
name: own
schemes: [hoc, central, richardson, graded]
extra:
  rho: -0.9
