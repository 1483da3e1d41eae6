"""The study's machinery: config, keys, jobs and provenance. It knows no experiment."""


def workflow() -> str:
    """The file that a study's Snakefile includes. Folders from `svcj init` rely on this name."""
    from svcj.support.shipped import SHIPPED

    return str(SHIPPED / "workflow/Snakefile")
