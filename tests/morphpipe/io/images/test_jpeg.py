import io

import numpy as np
import PIL.Image
import pytest

from tests.morphpipe.io.images.handmade import exif, noise

# Flat 8x8 blocks come through JPEG unchanged at full quality.
BLOCKS = noise(8, (3, 4)).repeat(8, axis=0).repeat(8, axis=1)


def jpeg(pixels, mode="L", kind="JPEG", **options):
    file = io.BytesIO()
    PIL.Image.fromarray(pixels).convert(mode).save(file, kind, quality=100, **options)
    return file.getvalue()


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 2}])
def test_grey(reader, mode, options):
    reader.gives(jpeg(BLOCKS, mode, **options) + b"trailer", BLOCKS, 8)


def test_exif_rotation(reader):
    reader.gives(jpeg(np.rot90(BLOCKS), exif=b"Exif\0\0" + exif(6)), BLOCKS, 8)
    reader.gives(jpeg(BLOCKS, exif=b"Exif\0\0" + exif(6)[:12]), BLOCKS, 8)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 2}])
def test_cut_data_with_an_end_marker_is_not_padded(reader, options):
    data = jpeg(noise(8, (32, 32)), **options)
    for share in (0.5, 0.7, 0.9, 0.98):
        reader.refuses(data[: int(len(data) * share)] + b"\xff\xd9", "truncated")


def test_frames_are_refused_but_previews_are_not(reader):
    def with_second(pixels):
        return jpeg(BLOCKS, kind="MPO", save_all=True, append_images=[PIL.Image.fromarray(pixels)])

    reader.refuses(jpeg(BLOCKS) * 2, "stack of frames")
    reader.refuses(with_second(BLOCKS), "stack of frames")
    reader.gives(with_second(BLOCKS[:8, :8]), BLOCKS, 8)


def test_fill_bytes_before_the_end_marker(reader):
    reader.gives(jpeg(BLOCKS)[:-2] + b"\xff\xff\xff\xd9", BLOCKS, 8)
