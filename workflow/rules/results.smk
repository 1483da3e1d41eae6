# Step 2: make the study's tables and figures. Nothing is solved here.
#
#   tabulate_<name>   reads grids, measurements or tables   results/<study>/tables/<name>.csv
#   plot_<name>       reads tables                          results/<study>/figures/<name>.pdf, .png
#
# BUILD.inputs_of gives the files that the job reads, with a receipt in place of each cached file.
# It adds a trigger: a file that is renewed when the job's settings, code or inputs have changed.

for _job in PLAN.tables:

    rule:
        """Compute one table of the study."""
        name:
            BUILD.rule_name(_job.rule)
        input:
            BUILD.inputs_of(_job.rule),
        output:
            report(
                _job.paths[0],
                category="Tables",
                labels={"table": _job.rule.removeprefix("tabulate_")},
            ),
        log:
            f"{LOGS}/{_job.rule}.log",
        resources:
            mem_mb=2000,
            runtime=30,
        params:
            job=_job.rule,
        run:
            with launch.plainly():
                BUILD.make(params.job, log[0])


for _job in PLAN.plots:

    rule:
        """Draw one figure, as a PDF for the paper and as a PNG for the report."""
        name:
            BUILD.rule_name(_job.rule)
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
            job=_job.rule,
            caption=_job.caption,
        run:
            with launch.plainly():
                BUILD.make(params.job, log[0])
