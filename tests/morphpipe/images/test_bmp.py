import numpy as np
import pytest

from tests.morphpipe.images.handmade import bmp, noise


@pytest.mark.parametrize("top_down", [False, True])
def test_true_colour_rows_in_either_order(reader, top_down):
    reader.gives(bmp(np.dstack([noise(8)] * 3), 24, top_down=top_down), noise(8), 8)


@pytest.mark.parametrize("bits", [4, 8])
@pytest.mark.parametrize("greys", [range(16), range(255, 0, -16), [0, 255], [255, 0]])
def test_palette(reader, bits, greys):
    indices = noise(4) % len(greys)
    reader.gives(bmp(indices, bits, greys), np.array(greys, np.uint8)[indices], 8)


def test_one_bit(reader):
    reader.gives(bmp(noise(1), 1, [0, 255]), noise(1), 1)
    reader.gives(bmp(noise(1), 1, [255, 0]), ~noise(1), 1)
