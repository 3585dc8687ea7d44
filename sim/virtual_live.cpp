// Runs the live top between the strict models of its SDRAM, camera and monitor.
// Usage: simulator MASTER_FD CLOCKS_PER_BIT CORE_HZ LINK_HZ CAMERA_FD PLUGGED MONITOR HURRY MODE...
// HURRY runs the link as fast as the memory answers, and MODE is the eight numbers of the video
// timing. sim/virtual_live.py is the other end of the pipes:
//
//   stdin      orders of two bytes, a letter and an argument; the simulator ends when it closes
//   stdout     events: a letter, the LEDs and the time in nanoseconds, then any data
//   CAMERA_FD  a frame of luma in answer to each WANTS_FRAME

#include <fcntl.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "bridge.h"
#include "chips/camera.h"
#include "chips/monitor.h"
#include "chips/sdram.h"

namespace {

enum Order : uint8_t { PLUG = 'P', BUTTON = 'B', STUCK_LINE = 'L', OPEN_WIRES = 'W', GLITCH = 'G' };
enum Event : uint8_t { WANTS_FRAME = 'C', SCREEN = 'S', FRAME_TIME = 'T', FAULT = 'F' };

// Time moves in half periods of the serial clock, and each clock rises in the nearest step.
constexpr int64_t STEP_HZ = 250'000'000, STEP_NS = 4;
constexpr int STEPS_PER_PIXEL = 10, STEPS_BETWEEN_POLLS = 5'000;

struct Clock {
    int64_t hz, phase = 0;

    bool rises() {
        if ((phase += hz) < STEP_HZ) return false;
        phase -= STEP_HZ;
        return true;
    }
};

VerilatedContext context;
Vtop top{&context};
uint64_t steps = 0;

void tell(Event event, const void* data = nullptr, size_t size = 0) {
    const uint64_t now = steps * STEP_NS;
    std::putchar(event), std::putchar(top.leds), std::fwrite(&now, sizeof now, 1, stdout);
    if (size) std::fwrite(data, 1, size, stdout);
    std::fflush(stdout);
}

// Python has gone if the pipe closes, and nobody is left to tell.
void receive(int file, uint8_t* data, size_t size) {
    for (ssize_t count; size; data += count, size -= count)
        if ((count = read(file, data, size)) <= 0) std::exit(0);
}

void run(char** argv) {
    const auto number = [&] { return std::atoi(*++argv); };
    const int terminal = number();
    Bridge bridge{number()};
    Clock core{number()}, link{number()}, xclk{int64_t(chips::Camera::XCLK_HZ)};
    const int camera_file = number();
    const bool plugged = number(), watched = number(), hurried = number();
    const chips::Mode mode{number(), number(), number(), number(), number(), number(), number(), number()};
    const uint64_t frame_steps = uint64_t(STEPS_PER_PIXEL) *
                                 (mode.width + mode.h_front + mode.h_sync + mode.h_back) *
                                 (mode.height + mode.v_front + mode.v_sync + mode.v_back);
    fcntl(terminal, F_SETFL, O_NONBLOCK);

    chips::SdramOnPads sdram(core.hz);
    chips::Camera camera(mode.width, mode.height);
    chips::Monitor monitor(mode);
    camera.plug(plugged);
    camera.next_frame = [&](std::vector<uint8_t>& luma) {
        tell(WANTS_FRAME);
        receive(camera_file, luma.data(), luma.size());
    };
    monitor.on_frame = [](const std::vector<uint8_t>& rgb) { tell(SCREEN, rgb.data(), rgb.size()); };

    uint16_t stuck_lines = 0;
    bool was_hurrying = false, heard = false;
    top.rx = top.locked = top.camera_siod = 1;
    top.eval();
    for (uint64_t next_frame = frame_steps;;) {
        if (!trade(bridge, terminal, 0)) {
            uint8_t order[2];
            receive(STDIN_FILENO, order, sizeof order);
            if (order[0] == PLUG) camera.plug(order[1]);
            if (order[0] == OPEN_WIRES) camera.open_wires = order[1];
            if (order[0] == GLITCH) camera.next_glitch = chips::Camera::Glitch(order[1]);
            if (order[0] == BUTTON) top.button = order[1];
            if (order[0] == STUCK_LINE) stuck_lines = order[1] < 16 ? 1 << order[1] : 0;
        }
        if (steps >= next_frame) next_frame += frame_steps, tell(FRAME_TIME);

        // Between exchanges the link keeps its real rate, which costs less to simulate.
        const bool hurry = hurried && (!bridge.calm() || heard);
        heard = false;
        if (hurry != was_hurrying) top.link_clock = 0, top.eval();
        was_hurrying = hurry;

        for (int step = 0; step < STEPS_BETWEEN_POLLS; step++, steps++) {
            // Every clock is high for one step only: nothing in the top uses a falling edge.
            const bool was_high = top.core_clock | top.link_clock | top.pixel_clock | top.camera_pclk;
            top.serial_clock = watched && step % 2 == 0;
            top.pixel_clock = step % STEPS_PER_PIXEL == 0;
            top.core_clock = core.rises();
            top.engine_clock = top.core_clock & top.engine_awake;
            const bool on_time = link.rises();
            top.link_clock = hurry ? step % 2 == 0 && !top.link_waits : on_time;
            if (top.link_clock) bridge.drive(top.rx);
            top.camera_pclk = 0;
            if (xclk.rises()) {
                top.camera_pclk = camera.step(top.camera_o);
                top.camera_i = camera.pins, top.camera_siod = camera.siod;
            }
            if (watched | was_high | top.core_clock | top.link_clock | top.pixel_clock | top.camera_pclk)
                top.eval();
            if (top.core_clock) top.sdram_i = sdram.clock(top.sdram_o) | stuck_lines;
            if (top.serial_clock) monitor.clock(top.dvi);
            if (top.link_clock) bridge.sample(top.tx), heard |= !top.tx;
        }
    }
}

}  // namespace

int main(int, char** argv) {
    try {
        run(argv);
    } catch (const chips::Fault& fault) {
        const std::string rule = fault.what();
        tell(FAULT, rule.data(), rule.size());
    }
    return 1;
}
