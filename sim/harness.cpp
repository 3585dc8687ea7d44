// Serves the device protocol of pipe.py from a Verilated processor, on stdin and stdout.
// Usage: simulator LANES DEPTH ADDRESS_WIDTH [WAVES.vcd]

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

// Far longer than the longest wait in a sound core: 25 rows of the widest frame.
constexpr uint32_t PATIENCE = 2000000;
constexpr int READ_LATENCY = 3;
using Word = unsigned __int128;

struct Bench {
    VerilatedContext context;
    Vtop top{&context};
    int lanes, depth;
#if VM_TRACE
    VerilatedVcdC waves;
#endif

    // Inputs settle with the clock low; the caller then samples the handshakes and calls rise().
    void settle() { level(0); }
    void rise() { level(1); }
    void clock() { settle(), rise(); }

    void level(int clk) {
        top.clk = clk;
        top.eval();
#if VM_TRACE
        waves.dump(context.time());
        context.timeInc(5000);
#endif
    }

    template <class Port> void put(Port& port, const uint16_t* pixels) {
        Word word = 0;
        for (int lane = lanes; lane--;) word = word << depth | pixels[lane];
        std::memcpy(&port, &word, sizeof port);
    }

    template <class Port> void get(const Port& port, uint16_t* pixels) {
        Word word = 0;
        std::memcpy(&word, &port, sizeof port);
        for (int lane = 0; lane < lanes; lane++, word >>= depth)
            pixels[lane] = word & ((1u << depth) - 1);
    }

    void write(uint32_t address, uint32_t data, int address_width) {
        top.write___05Fpayload = uint64_t(data) << address_width | address;
        top.write___05Fvalid = 1;
        clock();  // Only an idle core is written to, and it is always ready.
        top.write___05Fvalid = 0;
    }

    uint32_t read(uint32_t address) {
        top.read_address = address;
        for (int k = 0; k < READ_LATENCY; k++) clock();
        return top.read_data;
    }

    // Returns the number of beats that came out, which a sound core makes `beats`.
    uint32_t stream(const uint16_t* a, const uint16_t* b, uint16_t* out, uint32_t beats) {
        uint32_t sent_a = 0, sent_b = 0, received = 0;
        top.o___05Fready = 1;
        for (uint32_t waited = 0; waited < PATIENCE; waited++) {
            if ((top.a___05Fvalid = sent_a < beats)) put(top.a___05Fpayload, a + size_t(sent_a) * lanes);
            if ((top.b___05Fvalid = b && sent_b < beats))
                put(top.b___05Fpayload, b + size_t(sent_b) * lanes);
            settle();
            if (received >= beats && !top.status___05Fbusy) return received;
            if (top.a___05Fvalid && top.a___05Fready) sent_a++, waited = 0;
            if (top.b___05Fvalid && top.b___05Fready) sent_b++;
            if (top.o___05Fvalid) {
                if (received == beats) return beats + 1;
                get(top.o___05Fpayload, out + size_t(received++) * lanes);
                waited = 0;
            }
            rise();
        }
        return received < beats ? received : 0;
    }
};

template <class T> std::vector<T> receive(size_t count) {
    std::vector<T> items(count);
    if (std::fread(items.data(), sizeof(T), count, stdin) != count) items.clear();
    return items;
}

template <class T> void send(const std::vector<T>& items) {
    std::fwrite(items.data(), sizeof(T), items.size(), stdout);
    std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
    static Bench bench;
    bench.lanes = std::atoi(argv[1]);
    bench.depth = std::atoi(argv[2]);
    const int address_width = std::atoi(argv[3]);
#if VM_TRACE
    bench.context.traceEverOn(true);
    bench.top.trace(&bench.waves, 99);
    bench.waves.open(argv[4]);
#endif
    bench.top.rst = 1;
    for (int k = 0; k < 8; k++) bench.clock();
    bench.top.rst = 0;

    for (std::vector<uint32_t> head; !(head = receive<uint32_t>(2)).empty();) {
        const uint32_t command = head[0], count = head[1];
        if (command == 'W') {
            const auto words = receive<uint32_t>(2 * size_t(count));
            for (size_t k = 0; k < words.size(); k += 2)
                bench.write(words[k], words[k + 1], address_width);
        } else if (command == 'R') {
            auto words = receive<uint32_t>(count);
            for (auto& word : words) word = bench.read(word);
            send(words);
        } else {
            const size_t pixels = size_t(count) * bench.lanes;
            const auto in = receive<uint16_t>(command == 'B' ? 2 * pixels : pixels);
            if (in.empty()) break;
            std::vector<uint16_t> out(pixels);
            const uint16_t* b = command == 'B' ? in.data() + pixels : nullptr;
            send(std::vector<uint32_t>{bench.stream(in.data(), b, out.data(), count)});
            send(out);
        }
    }
#if VM_TRACE
    bench.waves.close();
#endif
    return 0;
}
