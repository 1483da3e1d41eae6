rule skew:
    """The smile of hoc under the study's correlation, and under another."""
    input:
        own=grid(scheme="hoc", h=0.1),
        other=grid(scheme="hoc", h=0.1, rho=config["extra"].get("rho", -0.9)),
        errors=table("convergence"),
    output:
        figure=f"{STUDY}/skew.pdf",
        numbers=f"{STUDY}/skew.json",
    log:
        f"{STUDY}/logs/skew.log",
    script:
        "skew.py"


in_paper(rules.skew.output, f"{workflow.current_basedir}/skew.tex")
