// Joins the controllers of rig.py to the models, and prints what happens as lines of JSON.
// Usage: simulator SCENARIO NUMBER...

#include <cstdio>
#include <deque>
#include <map>
#include <random>

#include "Vtop.h"
#include "camera.h"
#include "monitor.h"
#include "sdram.h"

namespace {

VerilatedContext context;
Vtop top{&context};
std::vector<long> numbers;
std::mt19937 dice;

void pulse(uint8_t& clock) { clock = 1, top.eval(), clock = 0, top.eval(); }

void print_bytes(const std::vector<uint8_t>& bytes) {
    printf("\"bytes\": \"");
    for (uint8_t byte : bytes) printf("%02x", byte);
    printf("\"}\n");
}

// Numbers: the real clock in Hz, bursts, their length (0 for any), and the % of clocks with no data.
// Reads are compared with a plain map of what was written.
void traffic() {
    struct Word { uint32_t payload, tag; };
    chips::SdramOnPads ram(numbers[0]);
    std::map<uint32_t, uint16_t> memory;
    std::deque<Word> to_write, to_read;
    long bursts = numbers[1], clocks = 0, words = 0, wrong = 0;
    while (bursts || top.command_valid || !to_write.empty() || !to_read.empty()) {
        if (bursts && !top.command_valid) {
            const uint64_t length = numbers[2] ? numbers[2] : 1 + dice() % (dice() % 4 ? 9 : 512);
            const uint64_t write = dice() % 2, backward = dice() % 2, tag = dice() % 16;
            // Few regions, so that reads meet earlier writes; each address bit is set in one.
            uint32_t address = ((1 << dice() % 25) + dice() % 700 - 350) & 0xFFFFFF;
            if (numbers[2]) address = address / length * length + backward * (length - 1);
            top.command = address | length << 24 | write << 34 | backward << 35 | tag << 36;
            top.command_valid = 1, bursts--;
            for (unsigned k = 0; k < length; k++, address = (address + 1 - 2 * backward) & 0xFFFFFF) {
                uint16_t& cell = memory.try_emplace(address, ram.chip.peek(address)).first->second;
                const uint32_t data = dice() & 0xFFFF, enable = dice() % 2 ? 3 : dice() % 4;
                const uint32_t mask = (enable & 1 ? 0xFF : 0) | (enable & 2 ? 0xFF00 : 0);
                if (write) cell = (cell & ~mask) | (data & mask);
                if (write) to_write.push_back({data | enable << 16, uint32_t(tag)});
                else to_read.push_back({uint32_t(cell | tag << 16 | (k == length - 1) << 20), 0});
            }
        }
        top.write_valid = !to_write.empty() && long(dice() % 10000) >= 100 * numbers[3];
        top.write = top.write_valid ? to_write.front().payload : dice() & 0x3FFFF;
        top.eval();
        const bool taken = top.command_ready;
        if (top.write_valid && top.write_ready)
            wrong += top.write_tag != to_write.front().tag, to_write.pop_front(), words++;
        if (top.read_valid) wrong += top.read != to_read.at(0).payload, to_read.pop_front(), words++;
        pulse(top.sync_clock);
        top.sdram_i = ram.clock(top.sdram_o);
        if (taken) top.command_valid = 0;
        clocks += top.sdram_ready;
    }
    for (int k = 0; k < 5000; k++) pulse(top.sync_clock), top.sdram_i = ram.clock(top.sdram_o);
    for (auto [address, value] : memory) wrong += ram.chip.peek(address) != value;
    printf("{\"clocks\": %ld, \"words\": %ld, \"wrong\": %ld}\n", clocks, words, wrong);
}

// Numbers: words, stuck data lines, stuck address lines.
void self_test() {
    chips::SdramOnPads ram(75e6);
    while (ram.chip.refreshes < 10)
        pulse(top.sync_clock), ram.clock(top.sdram_o);
    ram.chip.stuck_data = numbers[1], ram.chip.stuck_address = numbers[2];
    top.test_words = numbers[0], top.test_start = 1;
    do pulse(top.sync_clock), top.sdram_i = ram.clock(top.sdram_o), top.test_start = 0;
    while (top.test_busy);
    printf("{\"errors\": %d, \"bad_bits\": %d, \"reads\": %lu, \"writes\": %lu}\n", top.test_errors,
           top.test_bad_bits, ram.chip.reads, ram.chip.writes);
}

// Numbers: width, height, the model's open wires, SIOD's rise time in microseconds, microseconds to
// run, then the times at which the camera is pulled out and put back in, in turn.
// Frame n of the camera has the luma 7n + 3k at its pixel k.
void camera() {
    chips::Camera camera(numbers[0], numbers[1]);
    camera.open_wires = numbers[2], camera.rise_time = 1e3 * numbers[3];
    int sent = 0, owed = 0;
    camera.next_frame = [&](std::vector<uint8_t>& luma) {
        for (size_t k = 0; k < luma.size(); k++) luma[k] = 7 * sent + 3 * k;
        sent++;
    };
    std::vector<uint8_t> frame;
    size_t event = 5;
    for (long clock = 0, began = 0; clock < 75 * numbers[4]; clock++) {
        if (event < numbers.size() && clock >= 75 * numbers[event]) camera.plug(event++ % 2 == 0);
        if ((owed += 24) >= 75) {
            owed -= 75;
            const bool edge = camera.step(top.camera_o);
            top.camera_i = camera.pins, top.siod = camera.siod;
            if (edge) pulse(top.pclk);
        }
        pulse(top.sync_clock);
        if (!top.luma_valid) continue;
        if (top.luma >> 8 & 1) frame.clear(), began = clock;
        frame.push_back(top.luma);
        if (top.luma >> 10 != (frame.size() % 40 == 0)) exit(1);  // `last` ends a row of 40
        if (top.luma >> 9 & 1) {
            printf("{\"start\": %ld, \"end\": %ld, \"present\": %d, \"findings\": %u, ", began,
                   clock, top.present, top.findings);
            print_bytes(frame);
        }
    }
}

// Numbers: frames; the serial clock, 0 to 4, after which the pixel clock rises; the pixel that the
// source misses, or -1. Prints the pixels that were sent and seen, and at the end the pins.
void screen() {
    chips::Monitor monitor({32, 8, 3, 5, 4, 2, 2, 3});
    monitor.on_frame = [](auto& rgb) { printf("{\"what\": \"seen\", "), print_bytes(rgb); };
    std::vector<uint8_t> sent, pins;
    long pixel = 0, underruns = 0, frames = 0;
    for (long clock = 0; monitor.frames < numbers[0]; clock++) {
        if (clock % 5 == numbers[1]) {
            // Red counts through every byte, green is random, and blue holds each for a while.
            top.rgb = (pixel & 255) | (dice() & 255) << 8 | (pixel / 8 * 37 & 255) << 16;
            top.rgb_valid = pixel != numbers[2];
            if (top.rgb_ready) sent.insert(sent.end(), (uint8_t*)&top.rgb, (uint8_t*)&top.rgb + 3);
            pixel += top.rgb_ready, underruns += top.underrun, frames += top.frame;
            top.eval(), pulse(top.pixel_clock);
        }
        pulse(top.serial_clock);
        monitor.clock(top.serial), pins.push_back(top.serial);
    }
    printf("{\"what\": \"sent\", \"underruns\": %ld, \"frames\": %ld, ", underruns, frames);
    print_bytes(sent);
    printf("{\"what\": \"pins\", "), print_bytes(pins);
}

}  // namespace

int main(int count, char** arguments) {
    for (int k = 2; k < count; k++) numbers.push_back(std::stol(arguments[k]));
    const std::map<std::string, void (*)()> scenarios = {
        {"traffic", traffic}, {"self_test", self_test}, {"camera", camera}, {"screen", screen}};
    top.siod = 1, top.eval();
    try {
        scenarios.at(arguments[1])();
    } catch (const chips::Fault& fault) {
        printf("{\"fault\": \"%s\"}\n", fault.what());
    }
}
