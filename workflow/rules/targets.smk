for _experiment in PLAN.experiments:

    rule:
        name:
            _experiment.name
        input:
            lambda _, name=_experiment.name: BUILD.target(name),
        localrule: True


if PLAN.refused:

    rule refused:
        """A table or a figure that is not planned gets the fault of the config."""
        input:
            lambda _: BUILD.target(next(iter(PLAN.refused))),
        output:
            f"{STUDY}/{{file}}",
        log:
            f"{LOGS}/{{file}}.log",
        wildcard_constraints:
            file=BUILD.unplanned,
        run:
            pass
