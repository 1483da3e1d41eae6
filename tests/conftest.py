import re

import numpy as np
import pytest

from svcj.support.threads import one_thread


@pytest.fixture(autouse=True)
def _strict_arithmetic():
    with one_thread(), np.errstate(divide="raise", over="raise", invalid="raise"):
        yield


def pytest_collection_modifyitems(items):
    """Of the graded solvers' tests, only their parts and the outside prices count as quick."""
    for item in items:
        is_solve = "graded/" in item.nodeid and not re.search("test_parts|_prices", item.nodeid)
        if is_solve or re.search("workflow/|test_docs", item.nodeid):
            item.add_marker(pytest.mark.slow)
    # The longest files start first, so that the workers finish together.
    first = "test_paper", "workflow/", "test_docs", "graded/", ""
    items.sort(key=lambda item: [part in item.nodeid for part in first].index(True))
