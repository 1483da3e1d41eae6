# What the study's own Snakefile builds by default.
EVERYTHING = [path for job in PLAN.jobs.values() for path in job.paths]

for experiment in PLAN.experiments:

    rule:
        name:
            experiment.name
        input:
            lambda _, name=experiment.name: BUILD.target(name),
        localrule: True

    workflow.get_rule(experiment.name).docstring = experiment.description
