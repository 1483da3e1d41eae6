import pytest

import svcj


@pytest.fixture
def read(tmp_path):
    def read(content, **arguments):
        (tmp_path / "q.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return svcj.read_quotes(tmp_path / "q.csv", **arguments)

    return read
