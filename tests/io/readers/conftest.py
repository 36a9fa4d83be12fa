import pytest

from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file of some name."""

    def read(content, name="edges.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_edges(tmp_path / name, ReadOptions(**options))

    return read
