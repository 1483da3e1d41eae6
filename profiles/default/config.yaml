cores: all
# Jobs go to worker processes that stay warm, not to a new Snakemake for each one.
force-use-threads: true
# After a kill, the same command carries on. The workflow takes a lock that ends with its process.
rerun-incomplete: true
nolock: true
# The default scheduler solves an integer programme each round, which is slow for large sweeps.
scheduler: greedy
