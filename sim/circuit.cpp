// Streams frames through a Verilated circuit, for sim/circuit.py, on stdin and stdout.
// Usage: simulator BYTES_IN BYTES_OUT BYTES_RECORD [WAVES.vcd]
//
// A request is a `Request`, the bytes of the `settings` port, and the frame, with the beats of all
// inputs side by side. The reply is a `Reply`, then the beats of all outputs and the records.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vtop.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

using Bytes = std::vector<uint8_t>;

// More rows than any circuit that fits a chip can hold back.
constexpr uint64_t PATIENCE_ROWS = 20000;

// With a `line`, the source is a camera: it offers each beat for one clock, and starts a row every
// `line` clocks and a frame every `period`. Otherwise it offers each beat until it is taken.
struct Request { uint32_t width, height, row, line, period, frames; };
struct Reply { uint64_t clocks, received, records, lost, alarms, overrun; };

struct Bench {
    VerilatedContext context;
    Vtop top{&context};
    size_t bytes_in, bytes_out, bytes_record;
#if VM_TRACE
    VerilatedVcdC waves;
#endif

    // Every output is a register's, so it can be read before the clock without settling.
    void clock() {
#if VM_TRACE
        for (int level : {0, 1}) {
            top.aclk = level;
            top.eval();
            waves.dump(context.time());
            context.timeInc(5000);
        }
#else
        top.aclk ^= 1;
        top.eval();
#endif
    }

    // The port's size bounds the copy, which lets the compiler inline it for a narrow port.
    template <class Port> static void put(Port& port, const uint8_t* from, size_t bytes) {
        std::memcpy(&port, from, sizeof port <= 2 ? sizeof port : bytes);
    }

    bool frame() {
        Request job;
        if (std::fread(&job, sizeof job, 1, stdin) != 1) return false;
        const uint64_t beats = uint64_t{job.row} * job.height, total = beats * job.frames;
        top.width = job.width, top.height = job.height;
        Bytes in(beats * bytes_in + 2), out(total * bytes_out), records;
        if (std::fread(&top.settings, sizeof top.settings, 1, stdin) != 1) return false;
        if (std::fread(in.data(), bytes_in, beats, stdin) != beats) return false;

        Reply reply{};
        uint64_t sent = 0, place = 0, column = 0, due = 0, measured = bytes_record ? 0 : job.frames;
        const uint64_t limit = uint64_t{job.period} * job.frames +
                               (job.height + PATIENCE_ROWS) * (job.row + 64);
        for (; reply.clocks <= limit; reply.clocks++) {
            if (reply.received >= total && measured >= job.frames && !top.busy) break;
            top.valid = sent < total && reply.clocks >= due;
            if (top.valid) {
                put(top.pixels, &in[place * bytes_in], bytes_in);
                top.start = place == 0, top.last = column == job.row - 1;
                reply.lost += job.line && !top.ready;
            }
            if (top.valid && (top.ready || job.line)) {
                sent++, place++, column++;
                if (top.last) column = 0, due += job.line;
                if (place == beats) place = 0, due = sent / beats * job.period;
            }
            if (top.out_valid && reply.received++ < total)
                std::memcpy(&out[(reply.received - 1) * bytes_out], &top.out, bytes_out);
            if (top.out_valid) reply.overrun = top.overrun;
            if (top.record_valid) {
                auto record = reinterpret_cast<const uint8_t*>(&top.record);
                records.insert(records.end(), record, record + bytes_record);
                reply.records++, measured += top.record_last;
            }
            reply.alarms |= top.alarms;
            clock();
        }
        std::fwrite(&reply, sizeof reply, 1, stdout);
        std::fwrite(out.data(), 1, out.size(), stdout);
        if (bytes_record) std::fwrite(records.data(), 1, records.size(), stdout);
        return std::fflush(stdout) == 0;
    }
};

}  // namespace

int main(int argc, char** argv) {
    static Bench bench;
    size_t* numbers[] = {&bench.bytes_in, &bench.bytes_out, &bench.bytes_record};
    for (int k = 0; k < 3; k++) *numbers[k] = std::atoi(argv[k + 1]);
#if VM_TRACE
    bench.context.traceEverOn(true);
    bench.top.trace(&bench.waves, 99);
    bench.waves.open(argv[4]);
#endif
    bench.top.valid = bench.top.aclk = 0;
    for (int clock = 0; clock < 4; clock++) {
        bench.top.aresetn = clock >= 2;
        bench.clock();
    }
    while (bench.frame()) {}
#if VM_TRACE
    bench.waves.close();
#endif
}
