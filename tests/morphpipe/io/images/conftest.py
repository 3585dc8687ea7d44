import pytest

from tests.morphpipe.io.images.handmade import Reader


@pytest.fixture
def reader(tmp_path, capfd, caplog):
    return Reader(tmp_path, capfd, caplog)
