// Plays broadcasts into a circuit, for player.py: a `Clock` from stdin, and a word to stdout.
#include <cstdint>
#include <cstdio>
#include <deque>

#include "Vtop.h"

// A beat is VALID, START, LAST and 8 bits of pixel. `depth` is that of the FIFOs; NEW empties them.
struct Clock { uint16_t beats[2], ready, aresetn, level, width, height, depth; };
constexpr uint16_t VALID = 1 << 10, START = 1 << 9, NEW = 0xffff, ENDLESS = 0xfffe;

// As `Link` in cameras.py.
struct Link {
    std::deque<uint16_t> queue;
    bool dropping = false;

    uint16_t offer(uint16_t beat, size_t depth) {
        if (!depth || depth == NEW) queue.clear(), dropping &= depth != NEW;
        if (beat & VALID) {
            const bool full = depth != ENDLESS && queue.size() >= (depth ? depth : 1);
            dropping = full || (dropping && !(beat & START));
            if (!dropping) queue.push_back(beat);
        }
        // Without VALID, the other bits are the caller's noise.
        return queue.empty() ? beat & ~VALID : queue.front();
    }
};

int main() {
    Vtop top;
    Link links[2];
    for (Clock clock; fread(&clock, sizeof clock, 1, stdin) == 1;) {
        top.a = links[0].offer(clock.beats[0], clock.depth);
        top.b = links[1].offer(clock.beats[1], clock.depth);
        top.ready = clock.ready, top.aresetn = clock.aresetn, top.level = clock.level;
        top.width = clock.width, top.height = clock.height;
        top.aclk = 0, top.eval();
        const uint32_t seen = top.seen;
        fwrite(&seen, sizeof seen, 1, stdout);
        for (int k = 0; k < 2; k++)
            if (seen >> (11 + k) & 1 && !links[k].queue.empty()) links[k].queue.pop_front();
        top.aclk = 1, top.eval();
    }
}
