import pytest

import graphdc


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return graphdc.read(tmp_path / name, **options)

    return read
