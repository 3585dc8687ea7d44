// Runs a board's Verilated top with its UART pins on the master side of a pseudo-terminal.
// Usage: simulator MASTER_FD CLOCKS_PER_BIT CORE_HZ LINK_HZ. It ends when stdin closes.
//
// This file stands in for the PLL and the USB bridge. The two clocks keep their real ratio, but one
// whose domain has nothing to do is paused, which to the other domain is only a slower clock.

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <deque>
#include <string>

#include "Vtop.h"

namespace {

// Link clocks between looks at the terminal, and of calm before sleeping.
constexpr int BATCH = 256;
// Like a bridge, this one loses what a host leaves unread for too long.
constexpr size_t BACKLOG = 1 << 16;

// Turns bytes into levels on the board's rx pin, and levels on its tx pin into bytes.
struct Bridge {
    int divisor;
    std::deque<uint8_t> to_board;
    std::string to_host;
    int sending = 0, send_timer = 0, receiving = 0, receive_timer = 0, received = 0;

    bool calm() const { return to_board.empty() && !sending && !send_timer && !receiving; }

    void drive(uint8_t& rx) {
        if (send_timer && --send_timer) return;
        if (!sending && !to_board.empty()) {
            sending = 0x200 | to_board.front() << 1;
            to_board.pop_front();
        }
        if (sending) rx = sending & 1, sending >>= 1, send_timer = divisor;
    }

    void sample(bool tx) {
        if (!receiving) {
            if (!tx) receiving = 9, receive_timer = divisor + divisor / 2, received = 0;
        } else if (!--receive_timer) {
            receive_timer = divisor;
            if (--receiving) received = received >> 1 | tx << 7;
            else if (tx && to_host.size() < BACKLOG) to_host.push_back(char(received));
        }
    }
};

// Trades bytes with the terminal, waiting up to `milliseconds`. False once stdin has closed.
bool trade(Bridge& bridge, int terminal, int milliseconds) {
    const short wanted = (bridge.to_board.size() < BACKLOG ? POLLIN : 0) | (bridge.to_host.empty() ? 0 : POLLOUT);
    pollfd files[] = {{terminal, wanted, 0}, {STDIN_FILENO, POLLIN, 0}};
    if (poll(files, 2, milliseconds) <= 0) return true;
    if (files[0].revents & POLLIN) {
        uint8_t bytes[4096];
        const ssize_t count = read(terminal, bytes, sizeof bytes);
        if (count > 0) bridge.to_board.insert(bridge.to_board.end(), bytes, bytes + count);
    }
    if (files[0].revents & POLLOUT) {
        const ssize_t count = write(terminal, bridge.to_host.data(), bridge.to_host.size());
        if (count > 0) bridge.to_host.erase(0, count);
    }
    return !files[1].revents;
}

}  // namespace

int main(int, char** argv) {
    const int terminal = std::atoi(argv[1]);
    Bridge bridge{std::atoi(argv[2])};
    const int64_t core_hz = std::atoll(argv[3]), link_hz = std::atoll(argv[4]);
    fcntl(terminal, F_SETFL, O_NONBLOCK);

    static VerilatedContext context;
    static Vtop top{&context};
    top.rx = top.locked = 1;
    top.eval();

    int64_t owed = 0;
    for (bool calm = false; trade(bridge, terminal, calm ? -1 : 0);) {
        calm = true;
        for (int clock = 0; clock < BATCH; clock++) {
            bridge.drive(top.rx);
            top.link_clock = 1, top.eval();
            top.link_clock = 0, top.eval();
            bridge.sample(top.tx);
            for (owed += core_hz; owed >= link_hz; owed -= link_hz) {
                if (!top.core_awake) continue;
                top.core_clock = 1, top.eval();
                top.core_clock = 0, top.eval();
            }
            calm = calm && bridge.calm() && !top.link_awake && !top.core_awake;
        }
    }
    return 0;
}
