# tabulate_<name> and plot_<name>

for _job in PLAN.tables:

    rule:
        name:
            _job.rule
        input:
            BUILD.inputs_of(_job.rule),
        output:
            _job.paths,
        log:
            f"{LOGS}/{_job.rule}.log",
        resources:
            mem_mb=2000,
            runtime=30,
        run:
            with launch.plainly():
                BUILD.make(rule, log[0])


for _job in PLAN.figures:

    rule:
        name:
            _job.rule
        input:
            BUILD.inputs_of(_job.rule),
        output:
            _job.paths[0],
            report(
                _job.paths[1],
                caption="../report/figure.rst",
                category="Figures",
                labels={"figure": _job.rule.removeprefix("plot_")},
            ),
        log:
            f"{LOGS}/{_job.rule}.log",
        resources:
            mem_mb=2000,
            runtime=10,
        params:
            caption=_job.caption,
        run:
            with launch.plainly():
                BUILD.make(rule, log[0])
