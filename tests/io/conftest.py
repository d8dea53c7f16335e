import pytest

import metasched


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "plant.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return metasched.read(path, **options)

    return read_content
