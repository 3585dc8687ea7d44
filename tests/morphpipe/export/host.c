/* Runs a compiled file against a mock of the core and prints all that the runner does.
 * Usage: host FILE WIDTH HEIGHT UNSETTLED_PASSES MODE; the mode is run, load or a fault. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MORPHPIPE_PATIENCE 20
#include "core.h"
#include "morphpipe-runner.h"

static const char *mode;
static uint32_t frames, unsettled, late;

static int is(const char *name) { return !strcmp(mode, name); }

static void write_register(void *context, uint32_t offset, uint32_t value) {
    (void)context;
    printf("write %u %u\n", (unsigned)offset, (unsigned)value);
}

static uint32_t read_register(void *context, uint32_t offset) {
    static const uint16_t identity[] = MORPHPIPE_IDENTITY;
    (void)context;
    if (offset / 4 < sizeof identity / 2) return is("absent") ? 0 : identity[offset / 4];
    switch (offset) {
    case MORPHPIPE_PROGRESS_VERSION_REG: return 1;
    case MORPHPIPE_PROGRESS_STATE_REG: return is("stuck") ? MORPHPIPE_PROGRESS_PENDING_MASK : 0;
    case MORPHPIPE_PROGRESS_FRAMES_REG: return late && late-- ? frames - 1 : frames;
    case MORPHPIPE_CONTROL_ERRORS_REG: return is("malformed") ? 1 : 0;
    case MORPHPIPE_STATUS_FLAGS_REG: return frames <= unsettled && !late ? 2 : 0;
    default: return offset;
    }
}

static int stream(void *context, const morphpipe_pass *pass) {
    (void)context;
    printf("stream %u %u %u %d\n", pass->a, pass->b, pass->out, pass->backward);
    if (!is("silent")) frames++, late = 3;
    return is("unplugged");
}

int main(int argc, char **argv) {
    const morphpipe_device device = {NULL, write_register, read_register, stream};
    morphpipe_program program;
    morphpipe_result result = {0, 0, 0, 0};
    morphpipe_pass pass;
    FILE *file = argc == 6 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 1;
    fseek(file, 0, SEEK_END);
    const size_t size = (size_t)ftell(file);
    void *data = malloc(size); /* exactly, so that a sanitizer sees any read past the end */
    rewind(file);
    if (fread(data, 1, size, file) != size) return 1;
    const uint32_t width = (uint32_t)atoi(argv[2]), height = (uint32_t)atoi(argv[3]);
    unsettled = (uint32_t)atoi(argv[4]);
    mode = argv[5];

    morphpipe_error error = morphpipe_open(&program, data, size);
    if (!error) {
        printf("program %u %u %u %u %u %.*s\n", program.depth, program.inputs, program.binary,
               program.planes, program.output, (int)program.source_size, program.source);
        error = is("load") ? morphpipe_load(&program, &device, width, height, &pass)
                           : morphpipe_run(&program, &device, width, height, &result);
    }
    printf("result %.0f %.0f %.0f %.0f\n%s\n", (double)result.passes, (double)result.cycles,
           (double)result.area, (double)result.volume, morphpipe_message(error));
    free(data);
    return fclose(file);
}
