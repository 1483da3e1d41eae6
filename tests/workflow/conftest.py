import pytest
from projects import TABLE, TINY, Project


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """A copy of the project in which one table of the tiny study is built."""
    project = Project.copy(tmp_path_factory.mktemp("built"))
    project.configure(TINY)
    project.snakemake(TABLE)
    return project


@pytest.fixture
def project(tiny, tmp_path):
    return tiny.clone(tmp_path)
