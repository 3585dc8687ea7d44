// A 256 Mbit SDR SDRAM, 4 banks of 8,192 rows of 512 16-bit words, that tolerates nothing.
//
// Every limit is in nanoseconds, and the worst of the parts that are fitted to the ULX3S: an
// MT48LC16M16A2-6A, IS42S16160G-7, M12L2561616A-6 or AS4C32M16SB-7. The times are from the last
// part's data sheet and from LiteDRAM's table; the M12L2561616A's are unchecked.
// Power-down, self refresh, auto precharge and interleaved bursts are not modelled, and are faults
// too. Cells start with junk in them, and an undriven bus reads as junk.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "fault.h"

namespace chips {

class Sdram {
  public:
    // The levels at the chip, and whether the other end drives DQ.
    struct Pins {
        bool cke = false, cs_n = true, ras_n = true, cas_n = true, we_n = true, driven = false;
        unsigned ba = 0, a = 0, dqm = 3, dq = 0;
    };

    // tRC, 67.5 ns, needs no check: at any clock that is allowed, tRAS and tRP add up to it.
    static constexpr double T_RP = 21, T_RCD = 21, T_RRD = 15, T_WR = 20, T_RAS = 45;
    static constexpr double T_RFC = 70, T_MRD = 15, T_RAS_MAX = 100e3, T_POWER_UP = 200e3;
    static constexpr double T_REF = 64e6, T_CK_CL2 = 10, T_CK_CL3 = 7;
    static constexpr unsigned BANKS = 4, ROWS = 8192, COLUMNS = 512, FIRST_REFRESHES = 8;

    uint64_t reads = 0, writes = 0, refreshes = 0;
    // Board faults to seed: data lines that read as 0, and address lines that stay at 0.
    unsigned stuck_data = 0, stuck_address = 0;

    explicit Sdram(double clock_hz) : period(1e9 / clock_hz), cells(BANKS * ROWS * COLUMNS) {}

    // By word, with the column lowest, then the bank, then the row.
    uint16_t peek(uint32_t word) const { return cells.at(word) ^ junk(word); }
    void poke(uint32_t word, uint16_t value) { cells.at(word) = value ^ junk(word); }

    // A rising edge of the clock. Returns what is on DQ at this edge.
    uint16_t edge(Pins pins) {
        now = ++edges * period;
        pins.a &= ~stuck_address;
        const int command = pins.cs_n ? NOP : pins.ras_n << 2 | pins.cas_n << 1 | pins.we_n;
        if (!mode_loaded) check_start_up(pins, command);
        else check_deadlines(pins);
        if (command != NOP && pins.cke) execute(command, pins);
        return transfer(pins) & ~stuck_data;
    }

  private:
    // RAS#, CAS# and WE#.
    enum { LOAD_MODE, REFRESH, PRECHARGE, ACTIVE, WRITE, READ, TERMINATE, NOP };
    static constexpr double NEVER = -1e18, T_REFI = T_REF / ROWS;

    struct Bank {
        bool open = false;
        unsigned row = 0;
        double activated = NEVER, precharged = NEVER, written = NEVER;
    };
    struct Burst {
        unsigned left = 0, bank = 0, column = 0;
        bool write = false;
    };
    struct Output {
        bool valid = false;
        unsigned mask = 0;
        uint16_t word = 0;
    };

    double period, now = 0, enabled = NEVER, activated = NEVER, refreshed = NEVER, loaded = NEVER;
    double refresh_deadline = 0;
    uint64_t edges = 0;
    bool precharged_all = false, mode_loaded = false, single_writes = false, drove = false;
    unsigned latency = 0, length = 0, next_row = 0;
    std::vector<uint16_t> cells;
    std::vector<double> row_refreshed;
    Bank banks[BANKS];
    Burst burst;
    Output outputs[4];  // For this edge and the next three, by the edge's number.

    static uint16_t junk(uint64_t seed) { return (seed + 1) * 0x9E3779B97F4A7C15u >> 41; }

    [[noreturn]] void fail(const std::string& rule) const {
        throw Fault("SDRAM at " + std::to_string(uint64_t(now)) + " ns: " + rule);
    }

    void require(const char* rule, double since, double least, int clocks = 1) const {
        if (now - since < std::max(least, clocks * period) - 1e-3)
            fail(std::string(rule) + " is broken: only " + std::to_string(now - since) + " ns");
    }

    // Micron wants CKE low at first, and ISSI wants it high for the whole wait. So both levels must
    // last the 200 us of the JEDEC sequence, which also sets the eight refreshes.
    void check_start_up(const Pins& pins, int command) {
        if (!pins.cke) {
            if (enabled != NEVER) fail("start-up: CKE fell again");
            return;
        }
        if (enabled == NEVER) enabled = now;
        if (enabled < T_POWER_UP) fail("start-up: CKE rose before 200 us of clock");
        if (!precharged_all && pins.dqm != 3) fail("start-up: DQM must be high");
        if (command == NOP) return;
        if (now - enabled < T_POWER_UP) fail("start-up: a command before 200 us of NOPs");
        if (command == PRECHARGE && pins.a >> 10 & 1) precharged_all = true;
        else if (!precharged_all) fail("start-up: all banks must be precharged first");
        else if (command == LOAD_MODE && refreshes < FIRST_REFRESHES)
            fail("start-up: fewer than 8 refreshes before the mode is loaded");
        else if (command != LOAD_MODE && command != REFRESH)
            fail("start-up: the mode is not loaded");
    }

    // The parts allow refreshes in bursts, but a short simulation would then never see a missing
    // one. So they must also be spread out, and never more than one interval late.
    void check_deadlines(const Pins& pins) const {
        if (!pins.cke) fail("CKE fell: power-down is not modelled");
        if (now > refresh_deadline) fail("a refresh was missed");
        if (now - row_refreshed[next_row] > T_REF) fail("a row had no refresh for 64 ms");
    }

    void require_idle() const {
        for (const Bank& bank : banks) {
            if (bank.open) fail("REFRESH or LOAD MODE with a row open");
            require("tRP", bank.precharged, T_RP);
        }
    }

    void execute(int command, const Pins& pins) {
        require("tRFC", refreshed, T_RFC);
        require("tMRD", loaded, T_MRD, 2);
        Bank& bank = banks[pins.ba];
        switch (command) {
        case LOAD_MODE: return load_mode(pins);
        case REFRESH:
            require_idle();
            refreshed = now, refreshes++;
            refresh_deadline = std::min(refresh_deadline + T_REFI, now + 2 * T_REFI);
            if (mode_loaded) row_refreshed[next_row] = now, next_row = (next_row + 1) % ROWS;
            return;
        case PRECHARGE:
            for (unsigned k = 0; k < BANKS; k++)
                if (k == pins.ba || pins.a >> 10 & 1) precharge(k);
            return;
        case ACTIVE:
            if (bank.open) fail("ACTIVE in a bank whose row is open");
            require("tRP", bank.precharged, T_RP);
            require("tRRD", activated, T_RRD);
            bank.open = true, bank.row = pins.a % ROWS, activated = bank.activated = now;
            return;
        case TERMINATE: burst.left = 0; return;
        default:
            if (!bank.open) fail("READ or WRITE in a bank with no row open");
            require("tRCD", bank.activated, T_RCD);
            if (pins.a >> 10 & 1) fail("auto precharge is not modelled");
            if (pins.a >> 9 & 1) fail("A9 is a column bit on only one of the parts");
            const bool write = command == WRITE;
            const unsigned words = write && single_writes ? 1 : length == COLUMNS ? ~0u : length;
            burst = {words, pins.ba, pins.a % COLUMNS, write};
        }
    }

    void load_mode(const Pins& pins) {
        require_idle();
        const unsigned code = pins.a & 7;
        latency = pins.a >> 4 & 7, length = code == 7 ? COLUMNS : 1 << code;
        single_writes = pins.a >> 9 & 1;
        if (pins.ba || pins.a & 0x1D80 || (code > 3 && code != 7) || latency < 2 || latency > 3)
            fail("a reserved mode");
        if (pins.a & 8) fail("interleaved bursts are not modelled");
        if (period < (latency == 2 ? T_CK_CL2 : T_CK_CL3)) fail("tCK is too short for the latency");
        if (!mode_loaded) row_refreshed.assign(ROWS, now), refresh_deadline = now + 2 * T_REFI;
        mode_loaded = true, loaded = now;
    }

    void precharge(unsigned number) {
        Bank& bank = banks[number];
        if (bank.open) {
            require("tRAS", bank.activated, T_RAS);
            require("tWR", bank.written, T_WR, 2);
            if (now - bank.activated > T_RAS_MAX) fail("tRAS is broken: a row was open too long");
        }
        if (bank.open || !mode_loaded) bank.precharged = now;
        if (burst.bank == number) burst.left = 0;
        bank.open = false;
    }

    uint16_t transfer(const Pins& pins) {
        // DQM acts on a write at once, and on a read two clocks later.
        outputs[(edges + 2) % 4].mask = pins.dqm;
        if (burst.left) {
            Bank& bank = banks[burst.bank];
            const uint32_t word = (bank.row * BANKS + burst.bank) * COLUMNS + burst.column;
            if (!burst.write) {
                Output& later = outputs[(edges + latency) % 4];
                later.valid = true, later.word = peek(word), reads++;
            } else if (pins.dqm != 3) {
                if (!pins.driven) fail("a write with nothing on DQ");
                const unsigned kept = bits(pins.dqm);
                poke(word, (peek(word) & kept) | (pins.dq & ~kept));
                bank.written = now, writes++;
            }
            burst.column = (burst.column & ~(length - 1)) | ((burst.column + 1) & (length - 1));
            burst.left--;
        }
        const Output output = outputs[edges % 4];
        outputs[edges % 4] = {};
        const bool drives = output.valid && output.mask != 3;
        // The chip's drivers turn off up to 5.4 ns into the next clock, so that one must be idle.
        if (pins.driven && (drives || drove)) fail("both ends drive DQ");
        drove = drives;
        if (pins.driven) return pins.dq;
        const unsigned floating = output.valid ? bits(output.mask) : 0xFFFF;
        return (output.word & ~floating) | (junk(edges) & floating);
    }

    static unsigned bits(unsigned bytes) { return (bytes & 1) * 0xFF | (bytes >> 1) * 0xFF00; }
};

// The chip behind an FPGA's I/O registers, clocked three quarters of a period after them.
class SdramOnPads {
  public:
    Sdram chip;

    explicit SdramOnPads(double clock_hz) : chip(clock_hz) {}

    // Call after each rising edge with the design's SDRAM_PINS; returns the input register.
    uint16_t clock(uint64_t outputs) {
        const uint16_t captured = chip.edge(at_pads);
        at_pads = at_registers, at_registers = levels(outputs);
        return captured;
    }

    static Sdram::Pins levels(uint64_t outputs) {
        Sdram::Pins p;
        p.cs_n = ~outputs & 1, p.ras_n = ~outputs & 2, p.cas_n = ~outputs & 4, p.we_n = ~outputs & 8;
        p.cke = outputs >> 4 & 1, p.ba = outputs >> 5 & 3, p.a = outputs >> 7 & 0x1FFF;
        p.dqm = outputs >> 20 & 3, p.dq = outputs >> 22 & 0xFFFF, p.driven = outputs >> 38 & 1;
        return p;
    }

  private:
    Sdram::Pins at_registers, at_pads;
};

}  // namespace chips
