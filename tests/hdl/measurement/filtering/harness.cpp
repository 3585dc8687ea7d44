// Plays a 32-bit word from stdin into the rack on each clock, and writes a byte of its outputs.
#include <cstdint>
#include <cstdio>

#include "Vtop.h"

int main() {
    Vtop top;
    for (uint32_t word; fread(&word, sizeof word, 1, stdin) == 1;) {
        top.rst = word >> 31;
        top.word = word & 0x7fffffff;
        top.clk = 0;
        top.eval();
        putchar(top.result);
        top.clk = 1;
        top.eval();
    }
}
