"""Fax and old-style JPEG, in files put together from ITU-T T.6 and TIFF 6.0."""

import io
import logging

import numpy as np
import PIL.Image
import pytest

from tests.morphpipe.io.images.handmade import by_tifffile, noise, tiff

HORIZONTAL, SAME_COLUMN, PASS, END = "001", "1", "0001", "000000000001" * 2
WHITE, BLACK = {0: "00110101", 2: "0111", 4: "1011"}, {0: "0000110111", 2: "11", 4: "011"}
BAR = HORIZONTAL + WHITE[4] + BLACK[4] + SAME_COLUMN  # a row that is black from column 4 to 7


def strip(data, tags):
    return tiff(np.frombuffer(data, np.uint8)[None], 8, tags=tags)


def group_4(codes, rows):
    data = np.packbits([int(bit) for bit in codes]).tobytes()
    return strip(data, {256: [16], 257: [rows], 258: [1], 259: [4], 262: [0]})


def test_runs_of_no_length(reader):
    empty = HORIZONTAL + WHITE[0] + BLACK[0]
    second = HORIZONTAL + WHITE[2] + BLACK[2] + PASS + SAME_COLUMN
    expected = np.ones((2, 16), bool)
    expected[0, 4:8] = expected[1, 2:4] = False
    for first in BAR, empty + BAR:
        data = group_4(first + second + END, 2)
        with PIL.Image.open(io.BytesIO(data)) as image:
            reader.gives(data, np.array(image) != 0, 1)
    reader.gives(group_4(BAR + second + END, 2), expected, 1)


def test_an_empty_run_is_a_change_for_the_next_row(reader):
    first = HORIZONTAL + WHITE[0] + BLACK[0] + BAR
    data = group_4(first + HORIZONTAL + WHITE[2] + BLACK[2] + PASS + "1111111" + END, 2)
    assert np.flatnonzero(~reader.read(data).pixels[1]).tolist() == [2, 3]


@pytest.mark.parametrize("ending", ["", END])
def test_missing_rows_are_not_padded(reader, ending):
    codes = BAR + SAME_COLUMN * 3 + ending
    assert (~reader.read(group_4(codes, 2)).pixels).sum() == 8
    for rows in (3, 8):
        reader.refuses(group_4(codes, rows), "truncated")


def test_log_settings_do_not_hide_missing_rows(reader, caplog):
    caplog.set_level(logging.CRITICAL, "imagecodecs")
    reader.refuses(group_4(BAR + END, 2), "truncated")


@pytest.mark.parametrize(
    ("compression", "tags"),
    [("group3", {}), ("group3", {292: 5}), ("group4", {266: 2}), ("tiff_ccitt", {})],
)
def test_every_fax_coding_whole_and_cut(reader, compression, tags):
    pixels, file = noise(1, (20, 37)), io.BytesIO()
    PIL.Image.fromarray(pixels).save(
        file, "TIFF", compression=compression, tiffinfo={278: 8, **tags}
    )
    reader.gives(file.getvalue(), pixels, 1)
    with PIL.Image.open(file) as image:
        first = file.getvalue()[image.tag_v2[273][0] :][: image.tag_v2[279][0]]
        fields = {256: [37], 257: [8], 258: [1], 259: [image.tag_v2[259]]}
    fields |= {code: [value] for code, value in tags.items()}
    reader.gives(strip(first, fields), pixels[:8], 1)
    for length in range(1, len(first) - 6, 5):
        reader.refuses(strip(first[:length], fields), "truncated")


@pytest.mark.parametrize("channels", [1, 3])
def test_old_style_jpeg(reader, channels):
    grey, file = np.tile(np.arange(48, dtype=np.uint8) * 5, (32, 1)), io.BytesIO()
    PIL.Image.fromarray(grey).convert("L" if channels == 1 else "RGB").save(
        file, "JPEG", quality=95
    )
    jpeg = file.getvalue()
    header = jpeg.index(b"\xff\xda")
    scan = header + 2 + int.from_bytes(jpeg[header + 2 : header + 4])
    # The strip starts at byte 8 of the TIFF, and a table 5 bytes after its marker.
    steps, codes = (
        [at + 13 for at in range(header) if jpeg.startswith(marker, at)]
        for marker in (b"\xff\xdb", b"\xff\xc4")
    )
    base = {256: [48], 257: [32], 258: [8] * channels, 259: [6], 277: [channels], 512: [1]}
    base[262] = [1 if channels == 1 else 6]
    bare = {273: [8 + scan], 279: [len(jpeg) - scan]}
    tables = {519: steps, 520: codes[::2], 521: codes[1::2]}
    tables = {code: [*found, found[-1]][:channels] for code, found in tables.items()}
    for tags in {513: [8], 514: [len(jpeg)]}, {513: [8], 514: [scan], **bare}, bare | tables:
        assert abs(reader.read(strip(jpeg, base | tags)).pixels - grey.astype(int)).max() <= 2
    flipped = reader.read(strip(jpeg, base | tags | {274: [2]})).pixels
    assert abs(flipped[:, ::-1] - grey.astype(int)).max() <= 2
    cut = base | tags | {279: [(len(jpeg) - scan) // 2]}
    reader.refuses(strip(jpeg, cut), "truncated")


def test_a_cut_jpeg_strip_is_not_padded(reader):
    file = io.BytesIO()
    PIL.Image.fromarray(noise(8, (32, 32))).save(file, "JPEG")
    tags = {256: [32], 257: [32], 259: [7]}
    assert reader.read(strip(file.getvalue(), tags)).pixels.shape == (32, 32)
    reader.refuses(strip(file.getvalue()[:-200], tags), "truncated")


def test_uncompressed_ycbcr(reader):
    samples = np.dstack([noise(8), *[np.full((9, 11), 128, np.uint8)] * 2])
    reader.gives(by_tifffile(samples, photometric="ycbcr", subsampling=(1, 1)), noise(8), 8)
