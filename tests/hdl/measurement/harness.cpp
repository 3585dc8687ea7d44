// Drives ComponentAnalysis. Usage: harness FRAMES GAP_PERCENT STALL_PERCENT < beats > events
//
// A beat is 32-bit words: idle clocks before it, height, and five of payload. Height 0 is a reset.
// An event is a line: "w BEAT CLOCKS" if a beat had to wait, or "r CLOCK HEX" for a record.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <string>

#include "Vtop.h"

static std::string hex(uint64_t word) {
    char text[17];
    snprintf(text, sizeof text, "%016llx", static_cast<unsigned long long>(word));
    return text;
}

template <std::size_t WORDS> static std::string hex(const VlWide<WORDS>& words) {
    std::string text;
    for (std::size_t k = WORDS; k--;) text += hex(words.at(k)).substr(8);
    return text;
}

int main(int, char** argv) {
    long frames = atol(argv[1]);
    const unsigned gaps = atoi(argv[2]), stalls = atoi(argv[3]);
    std::minstd_rand random(1);
    Vtop top;
    struct { uint32_t idle, height, payload[5]; } beat{};
    const uint32_t junk[5] = {0x1f};
    bool loaded = false, held = false, refused = false;
    long index = 0, waited = 0, quiet = 0;
    std::string shown;
    for (long clock = 0; frames > 0; clock++) {
        if (!loaded) loaded = fread(&beat, sizeof beat, 1, stdin) == 1;
        const bool due = loaded && !beat.idle;
        if (loaded && beat.idle) beat.idle--;
        top.rst = clock == 0 || (due && !beat.height);
        top.i___05Fvalid = due && !top.rst && (waited || random() % 100 >= gaps);
        static_assert(sizeof top.i___05Fpayload <= sizeof junk);
        memcpy(&top.i___05Fpayload, top.i___05Fvalid ? beat.payload : junk, sizeof top.i___05Fpayload);
        top.height = top.i___05Fvalid ? beat.height : 1;
        top.o___05Fready = random() % 100 >= stalls;
        top.clk = 0;
        top.eval();
        if (held && (!top.o___05Fvalid || hex(top.o___05Fpayload) != shown)) return 2;
        if (clock && top.waited != refused) return 4;
        refused = top.i___05Fvalid && !top.i___05Fready;
        held = top.o___05Fvalid && !top.o___05Fready && !top.rst;
        if (top.o___05Fvalid) shown = hex(top.o___05Fpayload);
        if (top.o___05Fvalid && top.o___05Fready) {
            printf("r %ld %s\n", clock, shown.c_str());
            frames -= top.ends;
            quiet = 0;
        }
        if ((top.i___05Fvalid && top.i___05Fready) || (due && !beat.height)) {
            if (waited) printf("w %ld %ld\n", index, waited);
            index++;
            loaded = false;
            waited = quiet = 0;
        } else if (top.i___05Fvalid) {
            waited++;
        }
        if (++quiet > 100000) return 3;
        top.clk = 1;
        top.eval();
    }
}
