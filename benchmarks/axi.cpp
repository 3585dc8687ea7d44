// Streams frames back to back through an exported core; see axi.py.
// stdin: 32-bit words (frames, rows, beats in a row, writes, then each write's offset and value),
// then the beats. stdout: the output's beats. stderr: the clock of each frame's first beat out.
// The writes are repeated during each frame, so that every frame boundary has a commit.

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <vector>

#include "Vtop.h"

namespace {

constexpr uint64_t PATIENCE = 1000000;

template <class T> std::vector<T> receive(size_t count) {
    std::vector<T> items(count);
    items.resize(std::fread(items.data(), sizeof(T), count, stdin));
    return items;
}

int fail(const char* cause) { return std::fprintf(stderr, "%s\n", cause), 1; }

}  // namespace

int main() {
    static VerilatedContext context;
    static Vtop top{&context};
    const size_t bytes = sizeof top.s_axis_a_tdata;
    const auto head = receive<uint32_t>(4);
    const size_t row = head[2], frame = row * head[1], total = frame * head[0];
    const auto writes = receive<uint32_t>(2 * head[3]);
    const auto in = receive<char>(total * bytes);

    top.m_axis_tready = top.s_axil_bready = 1;
    top.s_axil_wstrb = 15;
    size_t sent = 0, received = 0, written = 0;
    for (uint64_t clock = 0, moved = 0; received < total; clock++) {
        if (clock - moved > PATIENCE) return fail("the core stopped");
        top.aresetn = clock > 0;
        if ((top.s_axil_awvalid = top.s_axil_wvalid = clock > 0 && written < writes.size())) {
            top.s_axil_awaddr = writes[written];
            top.s_axil_wdata = writes[written + 1];
        }
        if ((top.s_axis_a_tvalid = clock > 0 && sent < total)) {
            std::memcpy(&top.s_axis_a_tdata, &in[sent * bytes], bytes);
            top.s_axis_a_tuser = sent % frame == 0;
            top.s_axis_a_tlast = sent % row == row - 1;
        }
        top.aclk = 0;
        top.eval();

        if (top.s_axil_bvalid && top.s_axil_bresp) return fail("a write was refused");
        if (top.s_axil_awvalid && top.s_axil_awready) written += 2;
        if (top.s_axis_a_tvalid && top.s_axis_a_tready) sent++;
        if (top.m_axis_tvalid) {
            const bool starts = received % frame == 0, ends = received % row == row - 1;
            if (top.m_axis_tuser != starts || top.m_axis_tlast != ends)
                return fail("tuser or tlast is out of place");
            if (starts) std::fprintf(stderr, "%llu\n", (unsigned long long)clock), written = 0;
            std::fwrite(&top.m_axis_tdata, bytes, 1, stdout);
            received++, moved = clock;
        }
        top.aclk = 1;
        top.eval();
    }
    return 0;
}
