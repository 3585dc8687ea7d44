from tests.hdl.axi.simulation import DMA, FAST, PACKED, PLAIN, needs_icarus, simulate

pytestmark = needs_icarus


def test_video_on_a_fast_core(tmp_path):
    simulate(FAST, "tests.hdl.axi.video_cases", tmp_path)


def test_video_on_a_plain_core_with_two_bytes_to_a_pixel(tmp_path):
    simulate(PLAIN, "tests.hdl.axi.video_cases", tmp_path, "any_size|next_is_right|abort")


def test_tight_pixels_in_one_packet_a_frame(tmp_path):
    simulate(PACKED, "tests.hdl.axi.packet_cases", tmp_path, ports=DMA)


def test_registers(tmp_path):
    simulate(PLAIN, "tests.hdl.axi.bus_cases", tmp_path)


def test_a_camera_is_right_again_after_a_disturbance(tmp_path):
    simulate(PLAIN, "tests.hdl.axi.camera_cases", tmp_path)
