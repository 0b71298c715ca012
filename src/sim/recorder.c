#include "sim/recorder.h"

#include <inttypes.h>

#include "util/memory.h"

static const enum line wires[] = {
    LINE_VEDID, LINE_VDD, LINE_VIDEO, LINE_VLED, LINE_PWM, LINE_LED_EN, LINE_HPD,
};

static char identifier(enum line line)
{
    return (char)('A' + line);
}

enum status recorder_open(struct recorder *recorder, const char *path, struct error *error)
{
    TRY(file_output_open(&recorder->output, path, error));
    FILE *stream = recorder->output.stream;

    fputs("$comment The pins of a simulated fixture $end\n"
          "$timescale 1 us $end\n"
          "$scope module sim $end\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(wires); i++)
        fprintf(stream, "$var wire 1 %c %s $end\n", identifier(wires[i]), line_names[wires[i]]);
    fputs("$upscope $end\n$enddefinitions $end\n#0\n", stream);
    for (size_t i = 0; i < COUNT_OF(wires); i++)
        fprintf(stream, "0%c\n", identifier(wires[i]));
    return STATUS_OK;
}

static void stamp(struct recorder *recorder, int64_t now_us)
{
    if (now_us != recorder->time_us)
        fprintf(recorder->output.stream, "#%" PRId64 "\n", now_us);
    recorder->time_us = now_us;
}

void recorder_note(struct recorder *recorder, enum line line, bool high, int64_t now_us)
{
    if (!recorder->output.stream || line == LINE_UNLOCK)
        return;
    stamp(recorder, now_us);
    fprintf(recorder->output.stream, "%d%c\n", high, identifier(line));
}

enum status recorder_close(struct recorder *recorder, int64_t now_us, struct error *error)
{
    if (!recorder->output.stream)
        return STATUS_OK;
    stamp(recorder, now_us);
    return file_output_commit(&recorder->output, error);
}
