// An OV7670 on a 24 MHz XCLK: its SCCB slave, its registers and its parallel bus.
//
// It is stricter than the part. A real one sends some picture whatever its settings; this one sends
// none until they ask for the plain scene in VGA YUV 4:2:2 at full rate and range, luma first,
// and free of hot pixels and flicker. Going faster on SCCB than the designs that work on real
// modules is a fault, and its own answers come as late as the data sheet allows. Like many modules
// it has no pull-up on SIOD, which therefore rises slowly unless it is driven.
// The picture may be smaller than VGA, to keep simulations short; the blanking is always the real
// 144 pixel times a row and 30 rows a frame. The registers and defaults are from Linux's ov7670.c
// and other open drivers; where they differ, this has the default that spoils the picture. The
// pauses are those of the esp32-camera and Adafruit drivers.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fault.h"

namespace chips {

class Camera {
  public:
    static constexpr double XCLK_HZ = 24e6;
    static constexpr int BLANK_COLUMNS = 144, SYNC_ROWS = 3, ROWS_BEFORE = 17, ROWS_AFTER = 10;

    // Asked for each frame's luma, in raster order, as the frame begins.
    std::function<void(std::vector<uint8_t>&)> next_frame;
    // D0 to D7, HREF and VSYNC, from bit 0; and the level of SIOD.
    uint16_t pins = 0;
    bool siod = true;
    uint64_t frames = 0;  // Sent to their last pixel.
    // How long SIOD takes to rise by the FPGA's own pull-up, in ns: 110 kilohms, and 60 pF of wire.
    double rise_time = 6000;
    // Board faults to seed: wires that are not connected.
    enum Wire { SIOC_WIRE = 1, PCLK_WIRE = 2, HREF_WIRE = 4, VSYNC_WIRE = 8 };
    unsigned open_wires = 0;
    // A disturbance of the next frame, which happens once. Most are in its middle row.
    enum Glitch { NONE, LOST_ROW, LOST_PIXELS, ADDED_ROW, ADDED_PIXELS, LOST_START, FALSE_START,
                  LOST_END, FALSE_END, RESTART };
    Glitch next_glitch = NONE;

    Camera(int width, int height) : width(width), height(height), luma(width * height) { reset(); }

    // An unplugged camera loses its registers, and every line rests at its pull resistor's level.
    void plug(bool in) {
        if (in != plugged) reset(), leave_bus(), awake = 0;
        plugged = in;
    }

    // Why there is no picture, or nullptr.
    const char* objection() const {
        const auto& r = registers;
        const int left = r[HSTART] << 3 | (r[HREF] & 7), right = r[HSTOP] << 3 | (r[HREF] >> 3 & 7);
        const int top = r[VSTART] << 2 | (r[VREF] & 3), bottom = r[VSTOP] << 2 | (r[VREF] >> 2 & 3);
        if (!was_reset) return "COM7 has not reset the registers";
        if (r[COM7] & 0x3F) return "COM7 does not select VGA and YUV";
        if (r[TSLB] & 0x08) return "TSLB puts the chroma first";
        // Bit 7 is reserved in later data sheets. In the first, PCLK is half of XCLK without it.
        if ((r[CLKRC] & 0xBF) != 0x80 || r[DBLV] & 0xC0) return "CLKRC or DBLV changes the clock";
        if (r[COM11] & 0x80) return "COM11's night mode lowers the frame rate";
        if (r[EXHCH] & 0xF0 || r[EXHCL] || r[ADVFL] || r[ADVFH] || r[DM_LNL] || r[DM_LNH])
            return "dummy pixels or rows lower the frame rate";
        if (r[COM6] & 0x80 || r[COM12] & 0x80) return "COM6 or COM12 gives HREF outside the picture";
        if (r[PSHFT]) return "PSHFT delays the data against HREF";
        if (r[TSLB] & 0x20 || r[MVFP] & 0x30) return "TSLB or MVFP inverts or mirrors the picture";
        if ((r[SCALING_XSC] | r[SCALING_YSC]) & 0x80 || r[COM17] & 0x08)
            return "a test pattern replaces the picture";
        if (r[COM3] & 0x4C || r[COM14] & 0x1F) return "COM3 or COM14 scales or swaps";
        if (r[COM10] & 0x7F) return "COM10 changes PCLK, HREF or VSYNC";
        if ((r[COM15] & 0xC0) != 0xC0) return "COM15 narrows the range";
        if (r[COM1] & 0x40) return "COM1 selects CCIR 656";
        if (r[COM2] & 0x10) return "COM2 selects sleep";
        if ((right - left + 784) % 784 != 640 || bottom - top != 480) return "the window is not VGA";
        if ((r[REG76] & 0xC0) != 0xC0) return "REG76 leaves hot and dead pixels in";
        if (!(r[COM16] & 0x10)) return "COM16 leaves the noise in";
        if (!(r[ABLC1] & 0x04)) return "ABLC1 lets the black level drift";
        if (r[RESERVED_B0] != 0x84) return "register 0xB0 is not 0x84";
        if ((r[COM8] & 0x25) != 0x25) return "COM8 lacks automatic exposure or the banding filter";
        if (!(r[COM11] & 0x10)) return "COM11 does not detect the mains' rate";
        if (!cancels_flicker(50, r[BD50ST], r[BD50MAX]) || !cancels_flicker(60, r[BD60ST], r[BD60MAX]))
            return "the banding filter's steps do not suit 30 frames a second";
        return nullptr;
    }

    // One period of XCLK. `controls` has SIOC, "drive SIOD low", RESET#, PWDN and "drive SIOD
    // high", from bit 0. Returns whether PCLK rises in it, with `pins` steady around that edge.
    bool step(unsigned controls) {
        now += 1e9 / XCLK_HZ;
        const bool clock = controls & 1, high = controls & 16;
        const bool running = plugged && controls & 4 && !(controls & 8);
        if (!(controls & 4)) {
            if (!in_reset) reset(), leave_bus();
            awake = now + T_RESET;
        }
        in_reset = !(controls & 4);
        if (running && now + 1e9 / XCLK_HZ > fell + T_ANSWER) pulling = will_pull;
        const bool low = controls & 2 || (running && pulling);
        // The camera may begin to pull at any time after the clock's fall.
        if (high && (low || (running && will_pull))) fail("SIOD is driven both high and low");
        if (low) risen = now + rise_time;
        if (high) risen = now;
        const bool level = !low && now >= risen;
        if (running && !(open_wires & SIOC_WIRE)) listen(clock, level);
        sioc = clock, siod = level;
        pins = running && streaming ? scan() : 0;
        if (open_wires & HREF_WIRE) pins &= ~0x100;
        if (open_wires & VSYNC_WIRE) pins &= ~0x200;
        return running && !(open_wires & PCLK_WIRE);
    }

  private:
    enum { VREF = 0x03, COM1, COM2 = 0x09, PID, VER, COM3, COM6 = 0x0F, CLKRC = 0x11, COM7 };
    enum { COM10 = 0x15, HSTART = 0x17, HSTOP, VSTART, VSTOP, PSHFT, MVFP = 0x1E };
    enum { EXHCH = 0x2A, EXHCL, ADVFL = 0x2D, ADVFH, HREF = 0x32, TSLB = 0x3A, COM11, COM12 };
    enum { COM14 = 0x3E, COM15 = 0x40, COM17 = 0x42, DBLV = 0x6B, SCALING_XSC = 0x70, SCALING_YSC };
    enum { COM8 = 0x13, COM16 = 0x41, REG76 = 0x76, DM_LNL = 0x92, DM_LNH, BD50ST = 0x9D, BD60ST };
    enum { BD50MAX = 0xA5, BD60MAX = 0xAB, RESERVED_B0 = 0xB0, ABLC1 };
    static constexpr uint8_t WRITE_ADDRESS = 0x42;
    // In nanoseconds.
    static constexpr double T_LOW = 1300, T_HIGH = 600, T_CYCLE = 10e3, T_BUF = 1300;
    static constexpr double T_START = 600, T_STOP = 600, T_DATA = 100, T_ANSWER = 900;
    static constexpr double T_RESET = 10e6, T_WRITE = 1e6;

    int width, height, column = 0, row = 0;
    Glitch glitch = NONE;
    std::vector<uint8_t> luma;
    std::array<uint8_t, 256> registers;
    bool plugged = true, in_reset = false, resetting = false, was_reset = false, streaming = false;
    bool sioc = true, pulling = false, will_pull = false, selected = false, reading = false;
    int phase = -1, bit = 0;  // The byte of the transmission, or -1 between them; its bit.
    uint8_t byte = 0, address = 0;
    double now = 0, awake = 0, rose = -1e9, fell = -1e9, changed = -1e9, started = -1e9;
    double stopped = -1e9, written = -1e9, risen = 0;

    // Exposures are multiples of `rows`. Each must be whole flickers, and the longest fit a frame.
    static bool cancels_flicker(double mains_hz, int rows, int steps) {
        const double flicker = XCLK_HZ / (2 * 784) / (2 * mains_hz);
        return rows > flicker - 1.5 && rows < flicker + 1.5 && (steps + 1) * rows <= 510;
    }

    // The defaults of the registers that `objection` reads; those not set here are 0 in its bits.
    // Where the data sheet's editions differ, this has the default that spoils the picture.
    void reset() {
        registers.fill(0);
        auto& r = registers;
        r[PID] = 0x76, r[VER] = 0x73, r[COM2] = 0x01, r[CLKRC] = 0x80, r[DBLV] = 0x0A;
        r[HSTART] = 0x11, r[HSTOP] = 0x61, r[HREF] = 0x80, r[VSTART] = 0x03, r[VSTOP] = 0x7B;
        r[VREF] = 0x03, r[TSLB] = 0x0D, r[COM15] = 0xC0, r[COM6] = 0x43, r[COM14] = 0x0E, r[COM17] = 0x08;
        r[COM8] = 0x8F, r[COM16] = 0x08, r[REG76] = 0x01, r[BD50MAX] = r[BD60MAX] = 0x0F;
        was_reset = streaming = false;
    }

    void leave_bus() { phase = -1, pulling = will_pull = false; }

    [[noreturn]] void fail(const std::string& rule) const {
        throw Fault("camera at " + std::to_string(uint64_t(now)) + " ns: " + rule);
    }

    void require(const char* rule, double since, double least) const {
        if (now - since < least - 1e-3) fail(std::string("SCCB's ") + rule + " is too short");
    }

    void listen(bool clock, bool data) {
        if (data != siod && clock && sioc) data ? stop() : start();
        if (data != siod) changed = now;
        if (clock == sioc) return;
        if (phase >= 0 && clock) {
            require("low time", fell, T_LOW);
            require("clock period", rose, T_CYCLE);
            require("data set-up time", changed, T_DATA);
            if (bit < 8) byte = byte << 1 | data;
            if (bit == 8 && sending() && !data) fail("the master must end a read with a 1");
            if (++bit == 8) take();
            if (bit == 9) bit = 0, phase++;
        } else if (phase >= 0) {
            require("high time", rose, T_HIGH);
            require("start hold time", started, T_START);
            if (sending()) will_pull = bit < 8 && !(registers[address] >> (7 - bit) & 1);
            else will_pull = selected && bit == 8;
        }
        (clock ? rose : fell) = now;
    }

    bool sending() const { return selected && reading && phase == 1; }

    void start() {
        if (phase >= 0) fail("SCCB has no repeated start");
        if (now < awake) fail("SCCB was used within 10 ms of a reset");
        if (now < written + T_WRITE) fail("SCCB was used within 1 ms of a write");
        require("bus free time", stopped, T_BUF);
        require("start set-up time", rose, T_START);
        started = now, phase = bit = 0, selected = false;
    }

    void stop() {
        if (phase < 0) return;
        require("stop set-up time", rose, T_STOP);
        // The stop's own clock pulse has counted as a bit.
        if (bit != 1 || phase < 2) fail("an SCCB transmission was cut short");
        // The pauses count from the end of the transmission.
        if (selected && !reading && phase == 3) {
            written = now;
            if (resetting) awake = now + T_RESET;
        }
        stopped = now, phase = -1;
    }

    void take() {
        if (phase == 0) selected = (byte & 0xFE) == WRITE_ADDRESS, reading = byte & 1;
        else if (phase > (reading ? 1 : 2)) fail("an SCCB transmission has too many phases");
        else if (selected && !reading && phase == 1) address = byte;
        else if (selected && !reading) write();
    }

    void write() {
        resetting = address == COM7 && byte & 0x80;
        if (resetting) reset(), was_reset = true;
        else if (address != PID && address != VER) registers[address] = byte;
        if (!streaming) row = column = 0;
        streaming = !objection();
    }

    uint16_t disturb(uint16_t bus, int x) {
        const bool middle = x == width / 2, at_end = column == 2 * (width + BLANK_COLUMNS) - 1;
        if (glitch == LOST_ROW || (glitch == FALSE_END && middle)) return bus & ~0x100;
        if (glitch == LOST_END) return bus | 0x100;
        if (glitch == FALSE_START && middle) return bus | 0x200;
        if (glitch == LOST_PIXELS && middle) column += 4, glitch = NONE;
        if (glitch == ADDED_PIXELS && middle) column -= 4, glitch = NONE;
        if (glitch == ADDED_ROW && at_end) row--, glitch = NONE;
        if (glitch == RESTART && middle) row = 0, column = -1;
        return bus;
    }

    uint16_t scan() {
        if (!row && !column && next_frame) next_frame(luma);
        if (!row && !column) glitch = next_glitch, next_glitch = NONE;
        const int y = row - SYNC_ROWS - ROWS_BEFORE, x = column / 2;
        // Chroma and blanking carry values that would show if they were taken for luma.
        uint16_t bus = uint8_t(column * 37 + row * 11 + 0x80) | (row < SYNC_ROWS) << 9;
        if (y >= 0 && y < height && x < width) {
            bus = (column % 2 ? bus : luma.at(y * width + x)) | 1 << 8;
            frames += y == height - 1 && column == 2 * width - 1;
        }
        if (glitch == LOST_START) bus &= ~0x200;
        if (y == height / 2) bus = disturb(bus, x);
        if (++column == 2 * (width + BLANK_COLUMNS))
            column = 0, row = (row + 1) % (SYNC_ROWS + ROWS_BEFORE + height + ROWS_AFTER);
        return bus;
    }
};

}  // namespace chips
