"""Programs for the processor: the compiler, the driver and the device protocol."""
