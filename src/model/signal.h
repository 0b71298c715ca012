/* A panel's lines and the edges on them. Freestanding; the numbers are those of the wire. */
#ifndef MODEL_SIGNAL_H
#define MODEL_SIGNAL_H

#include <stdbool.h>
#include <stdint.h>

enum line {
    LINE_VDD,
    LINE_VLED,
    LINE_VIDEO,
    LINE_PWM,
    LINE_LED_EN,
    LINE_HPD, /* the panel drives it */
    LINE_VEDID,
    LINE_UNLOCK, /* lifts the EEPROM's write protection */
    LINE_COUNT,
};

#define LINE_BIT(line) ((uint8_t)(1U << (line)))

/* The outputs that rules govern. */
#define LINES_SEQUENCED                                                                            \
    (LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VLED) | LINE_BIT(LINE_VIDEO) | LINE_BIT(LINE_PWM) |        \
     LINE_BIT(LINE_LED_EN))

/* A rail has the number of its line. */
enum rail {
    RAIL_VDD = LINE_VDD,
    RAIL_VLED = LINE_VLED,
    RAIL_COUNT,
};

/* On and off are a line's switch or logic edges. The others are a rail's crossings. */
enum phase {
    PHASE_ON,
    PHASE_RISING, /* 10%, rising */
    PHASE_UP,     /* 90%, rising */
    PHASE_OFF,
    PHASE_FALLING, /* 90%, falling */
    PHASE_DOWN,    /* 10%, falling */
};

enum edge {
    EDGE_VDD_ON,
    EDGE_VDD_RISING,
    EDGE_VDD_UP,
    EDGE_VDD_OFF,
    EDGE_VDD_FALLING,
    EDGE_VDD_DOWN,
    EDGE_VLED_ON,
    EDGE_VLED_RISING,
    EDGE_VLED_UP,
    EDGE_VLED_OFF,
    EDGE_VLED_FALLING,
    EDGE_VLED_DOWN,
    EDGE_VIDEO_ON,
    EDGE_VIDEO_OFF,
    EDGE_PWM_ON,  /* the first rise */
    EDGE_PWM_OFF, /* the last fall */
    EDGE_LED_EN_ON,
    EDGE_LED_EN_OFF,
    EDGE_HPD_ON,
    EDGE_HPD_OFF,
    EDGE_STARTUP_END, /* led_en goes off, or the duty drops to the start-up floor */
    EDGE_COUNT,
};

#define EDGE_BIT(edge) ((uint32_t)1 << (edge))

static inline bool line_is_rail(enum line line)
{
    return line <= LINE_VLED;
}

/* For lines up to LINE_HPD. A logic line is up as soon as it is on, and down as soon as off. */
static inline enum edge edge_of(enum line line, enum phase phase)
{
    if (line_is_rail(line))
        return (enum edge)(line * 6 + phase);
    return (enum edge)(EDGE_VIDEO_ON + (line - LINE_VIDEO) * 2 + (phase >= PHASE_OFF));
}

static inline enum line edge_line(enum edge edge)
{
    if (edge == EDGE_STARTUP_END)
        return LINE_LED_EN;
    if (edge < EDGE_VIDEO_ON)
        return edge < EDGE_VLED_ON ? LINE_VDD : LINE_VLED;
    return (enum line)(LINE_VIDEO + (edge - EDGE_VIDEO_ON) / 2);
}

static inline enum phase edge_phase(enum edge edge)
{
    if (edge < EDGE_VIDEO_ON)
        return (enum phase)(edge < EDGE_VLED_ON ? edge : edge - EDGE_VLED_ON);
    return edge == EDGE_STARTUP_END || (edge - EDGE_VIDEO_ON) % 2 ? PHASE_OFF : PHASE_ON;
}

/* Whether the edge belongs to the way up. */
static inline bool edge_is_upward(enum edge edge)
{
    return edge_phase(edge) < PHASE_OFF;
}

/* Whether it follows from the load or the panel, and so can only be waited for. */
static inline bool edge_is_sensed(enum edge edge)
{
    const enum phase phase = edge_phase(edge);

    return edge_line(edge) == LINE_HPD || (phase != PHASE_ON && phase != PHASE_OFF);
}

/* Host only: "led_en", and "vdd.up". */
extern const char *const line_names[LINE_COUNT];
extern const char *const edge_names[EDGE_COUNT];

#endif
