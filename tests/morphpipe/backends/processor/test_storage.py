import struct
import zlib

import numpy as np
import pytest
from scipy import ndimage

from morphpipe import InputError, compile_program, load_program, run, save_program

# Format 1, as first released: `fill_holes(erode(f, square(1)) > 20)` for `classic`.
VERSION_1 = bytes.fromhex(
    "4d5050524f47524d0100504d01000100060000020200080002001300000006000100040000000300000004000000"
    "2400000001000000ffff010000000d00280000000200400000003100000002000000000040000000070060000000"
    "3f00000014000000000000010000050012000300ff01000000002001000002000000040000040000020000002400"
    "4004000002000000240080040000020000002400c004000002000000240000050000020000002400400500000200"
    "0000240080050000020000002400c0050000020000002400010001000000000000000d0028000000020041000400"
    "31000000020001000000400000000700600000003f00000000003f00000000010000020000000400200100000200"
    "0000040000040000030012000300ccff200400002200010000000000000000000000000000000000000000000000"
    "00000000000000000000000000000000000000000000000000000000000000000000000000000000000024008004"
    "0000020000002400c004000002000000240000050000020000002400400500000200000024008005000002000000"
    "2400c00500000200000024000100000001000000000001002800000002000b000000020002000000000001000000"
    "01000200010001002800000002000f0000000100020001000000000001002800000002000b00000066696c6c5f68"
    "6f6c65732865726f646528662c2073717561726528312929203e20323029a591c119"
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("f", {}),
        ("thinning(f & g, 'E', 5)", {"binary_inputs": [True, True], "grid": "hex"}),
        ("h_domes(lookup(f, [7, 1] * 32768), 3)  # é", {"core": "deep", "depth": 16}),
    ],
)
def test_a_program_comes_back_whole(tmp_path, text, options):
    program = compile_program(text, **options)
    save_program(program, tmp_path / "p.mpc")
    assert load_program(tmp_path / "p.mpc") == program


@pytest.mark.xdist_group("classic")
def test_a_version_1_file_still_runs(tmp_path):
    (tmp_path / "p.mpc").write_bytes(VERSION_1)
    image = np.random.default_rng(0).integers(18, 64, (30, 41), np.uint8)
    result = run(load_program(tmp_path / "p.mpc"), image)
    expected = ndimage.binary_fill_holes(ndimage.minimum_filter(image, 3, mode="nearest") > 20)
    np.testing.assert_array_equal(result.image, expected)


def test_every_damaged_or_short_file_is_refused(tmp_path):
    path = tmp_path / "p.mpc"
    for at in range(0, len(VERSION_1), 7):
        flipped = bytearray(VERSION_1)
        flipped[at] ^= 4
        for data in (VERSION_1[:at], flipped):
            path.write_bytes(data)
            with pytest.raises(InputError, match=r"damaged|not a compiled program"):
                load_program(path)


def test_a_later_version_asks_for_an_upgrade(tmp_path):
    body = VERSION_1[:8] + struct.pack("<H", 3) + VERSION_1[10:-4]
    (tmp_path / "p.mpc").write_bytes(body + struct.pack("<I", zlib.crc32(body)))
    with pytest.raises(InputError, match="format version 3; upgrade morphpipe"):
        load_program(tmp_path / "p.mpc")


def test_host_steps_cannot_be_saved(tmp_path):
    with pytest.raises(InputError, match="area_opening runs on the host"):
        save_program(compile_program("area_opening(f, 4)"), tmp_path / "p.mpc")
    assert not list(tmp_path.iterdir())
