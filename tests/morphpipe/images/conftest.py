import pytest

from tests.morphpipe.images.handmade import Reader


@pytest.fixture
def reader(tmp_path, capfd):
    return Reader(tmp_path, capfd)
