"""How a plan is built.

`launch` is what the Snakefile calls. It learns of Snakemake's settings through `invocation`, and of
its progress through `events`. `build` runs each job, in the `order` of their priorities, in a
`worker` process from the `pool`. There `guard` and `reads` check that the job's key covers it.
`console` is what the user sees meanwhile. `rule_names` keeps the names of our rules clear of the
user's.
"""
