#include <inttypes.h>

#include "timing/export.h"
#include "util/memory.h"

enum {
    QUIET_US = 10000, /* before the first edge and after the last */
    FIRST_CODE = 'a',
};

/* Each wire is high from one edge to another. PulseView reads no other kind of variable. */
static const struct wire {
    const char *name;
    enum edge rise;
    enum edge fall;
} wires[] = {
    {"vdd", EDGE_VDD_ON, EDGE_VDD_OFF},
    {"vdd_over_10", EDGE_VDD_RISING, EDGE_VDD_DOWN},
    {"vdd_over_90", EDGE_VDD_UP, EDGE_VDD_FALLING},
    {"hpd", EDGE_HPD_ON, EDGE_HPD_OFF},
    {"video", EDGE_VIDEO_ON, EDGE_VIDEO_OFF},
    {"vled", EDGE_VLED_ON, EDGE_VLED_OFF},
    {"vled_over_10", EDGE_VLED_RISING, EDGE_VLED_DOWN},
    {"vled_over_90", EDGE_VLED_UP, EDGE_VLED_FALLING},
    {"pwm", EDGE_PWM_ON, EDGE_PWM_OFF},
    {"led_en", EDGE_LED_EN_ON, EDGE_LED_EN_OFF},
};

static const struct trace_event *first_edge(const struct trace *trace, const struct wire *wire)
{
    for (size_t i = 0; i < trace->count; i++)
        if (trace->events[i].edge == wire->rise || trace->events[i].edge == wire->fall)
            return &trace->events[i];
    return NULL;
}

/* A sensed wire without an edge may be one that the adapter cannot see: it is not drawn low. */
static bool is_written(const struct exported_cycle *cycle, const struct trace *trace,
                       const struct wire *wire)
{
    return (model_lines(cycle->model) & LINE_BIT(edge_line(wire->rise))) &&
           (!edge_is_sensed(wire->rise) || first_edge(trace, wire));
}

/* Leaves out the end of the cycle before, and puts the edges in order of their middles. */
static struct trace sorted_cycle(const struct trace *trace)
{
    struct trace sorted = {.count = 0};

    for (size_t i = trace->count > 1 && trace->events[0].edge == EDGE_VDD_DOWN; i < trace->count;
         i++) {
        const struct trace_event *event = &trace->events[i];
        size_t at = sorted.count++;
        for (; at && trace_event_time_us(&sorted.events[at - 1]) > trace_event_time_us(event); at--)
            sorted.events[at] = sorted.events[at - 1];
        sorted.events[at] = *event;
    }
    return sorted;
}

/* A '$' could end the comment. */
static void write_remark(const char *label, const char *text, FILE *stream)
{
    fprintf(stream, "  %s: ", label);
    for (; *text; text++)
        fputc(*text == '$' || *text < ' ' || *text > '~' ? '?' : *text, stream);
    fputc('\n', stream);
}

static void write_header(const struct exported_cycle *cycle, const struct trace *trace,
                         FILE *stream)
{
    fprintf(stream, "$version panelctl $end\n$comment\n");
    write_remark("model", cycle->model->name, stream);
    write_remark("origin", cycle->origin, stream);
    fprintf(stream, "  A rail's own wire is its switch. pwm is high from its first pulse to its "
                    "last.\n$end\n$timescale 1 us $end\n$scope module panel $end\n");
    for (size_t i = 0; i < COUNT_OF(wires); i++)
        if (is_written(cycle, trace, &wires[i]))
            fprintf(stream, "$var wire 1 %c %s $end\n", (int)(FIRST_CODE + i), wires[i].name);
    fprintf(stream, "$upscope $end\n$enddefinitions $end\n#0\n");
    for (size_t i = 0; i < COUNT_OF(wires); i++) {
        const struct trace_event *first = first_edge(trace, &wires[i]);
        if (is_written(cycle, trace, &wires[i]))
            fprintf(stream, "%d%c\n", first && first->edge == wires[i].fall, (int)(FIRST_CODE + i));
    }
}

void export_vcd(const struct exported_cycle *cycle, FILE *stream)
{
    const struct trace trace = sorted_cycle(cycle->trace);
    const int64_t origin_us = trace_event_time_us(&trace.events[0]) - QUIET_US;
    int64_t written_us = 0;

    write_header(cycle, &trace, stream);
    for (size_t at = 0; at < trace.count; at++) {
        const struct trace_event *event = &trace.events[at];
        for (size_t i = 0; i < COUNT_OF(wires); i++) {
            if ((event->edge != wires[i].rise && event->edge != wires[i].fall) ||
                !is_written(cycle, &trace, &wires[i]))
                continue;
            if (written_us != trace_event_time_us(event) - origin_us) {
                written_us = trace_event_time_us(event) - origin_us;
                fprintf(stream, "#%" PRId64 "\n", written_us);
            }
            fprintf(stream, "%d%c\n", event->edge == wires[i].rise, (int)(FIRST_CODE + i));
        }
    }
    fprintf(stream, "#%" PRId64 "\n", written_us + QUIET_US);
}
