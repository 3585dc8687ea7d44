"""The two compilers: a program as passes of the processor, or as a circuit of its own."""
