# Step 3: turn the tables into LaTeX macros, and typeset them with the figures and the prose.
#
#   macros       reads tables                          results/<study>/macros.tex
#   paper        reads macros, figures and paper/      results/<study>/paper.pdf
#   supplement   reads the same                        results/<study>/supplement.pdf
#
# The rules `record`, `verify` and `export` stand beside that chain.


rule macros:
    """Every number, verdict and table of the paper, as LaTeX."""
    input:
        BUILD.inputs_of("macros"),
    output:
        PLAN.macros.paths,
    log:
        f"{LOGS}/macros.log",
    resources:
        mem_mb=2000,
        runtime=10,
    run:
        with launch.plainly():
            BUILD.make("macros", log[0])


if PLAN.article_macros:

    rule article_macros:
        """The same without the supplement's results, so that the article need not wait for them."""
        name:
            BUILD.rule_name("article_macros")
        input:
            BUILD.inputs_of("article_macros"),
        output:
            PLAN.article_macros.paths,
        log:
            f"{LOGS}/article_macros.log",
        resources:
            mem_mb=2000,
            runtime=10,
        run:
            with launch.plainly():
                BUILD.make("article_macros", log[0])


rule paper:
    """The PDF. A missing macro, reference or figure fails the build."""
    input:
        BUILD.inputs_of("paper"),
    output:
        report(PLAN.paper.paths[0], caption="../report/paper.rst", category="Paper"),
    log:
        f"{LOGS}/paper.log",
    resources:
        mem_mb=1000,
        runtime=10,
    run:
        with launch.plainly():
            BUILD.make("paper", log[0])


if "supplement" in PLAN.jobs:

    rule supplement:
        """The PDF that goes with the article. A study that gets the report has none."""
        name:
            BUILD.rule_name("supplement")
        input:
            BUILD.inputs_of("supplement"),
        output:
            report(
                PLAN.jobs["supplement"].paths[0],
                caption="../report/supplement.rst",
                category="Paper",
            ),
        log:
            f"{LOGS}/supplement.log",
        resources:
            mem_mb=1000,
            runtime=10,
        run:
            with launch.plainly():
                BUILD.make("supplement", log[0])


rule record:
    """The resolved config, the code's version, the packages and the machine."""
    input:
        BUILD.inputs_of("record"),
    output:
        PLAN.record.paths,
    log:
        f"{LOGS}/record.log",
    priority: 10**8
    localrule: True
    run:
        with launch.plainly():
            BUILD.record()


rule verify:
    """Compare the tables and the paper with their tracked copies, timings aside."""
    input:
        BUILD.inputs_of("verify"),
    log:
        f"{LOGS}/verify.log",
    localrule: True
    run:
        with launch.plainly():
            BUILD.make("verify", log[0])


rule export:
    """Pack the paper's sources for arXiv, and the study for a colleague, into export/."""
    name:
        BUILD.rule_name("export")
    input:
        BUILD.inputs_of("export"),
    log:
        f"{LOGS}/export.log",
    localrule: True
    run:
        # The archives are no declared outputs, so the rule always runs. They hold files of the
        # user's that Snakemake does not know of, and must never be stale.
        with launch.plainly():
            BUILD.make("export", log[0])
