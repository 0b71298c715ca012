/*
 * The messages between host and board. The host asks and the board answers; the board never
 * speaks first. Integers are little-endian. Times are microseconds of the board's clock, which
 * wraps. Every reply starts with a `result` byte, and has more only after RESULT_OK.
 */
#ifndef FIRMWARE_PROTOCOL_H
#define FIRMWARE_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

enum {
    PROTOCOL_VERSION = 1,
    PROTOCOL_I2C_DATA_MAX = 64,  /* written in one transfer, after an offset of up to two bytes */
    PROTOCOL_I2C_READ_MAX = 128, /* a whole EDID block, which is what bus analysers expect */
    PROTOCOL_PAYLOAD_MAX = 3 + PROTOCOL_I2C_READ_MAX,
    PROTOCOL_REPLY_FLAG = 0x80, /* in a reply's type */
    PROTOCOL_HOST_SILENCE_MS = 500,
    PROTOCOL_ADC_COUNTS = 1024,
    PROTOCOL_DUTY_FULL = 10000,
    PROTOCOL_NO_SEGMENT = 0,
    PROTOCOL_POLL_FIRST = 0x80,
    PROTOCOL_EVENT_SIZE = 9,
    PROTOCOL_SAMPLE_SIZE = 13,
};

#define PROTOCOL_STEP_LONGEST_US UINT32_C(120000000)

enum message {
    /* Starts a session; every line that is off is taken to have just gone off. Lines that an
     * earlier session left on go down as by MESSAGE_STOP. A latched trip stays.
     * Reply: u8 version, u16 abilities, u8 lines, u16 clock error in ppm, u16 least Hz,
     * u16 most Hz, u32 now, u8 next event, u8 next sample, then the firmware's version as text. */
    MESSAGE_HELLO = 1,

    /* u8 next event, u8 next sample: all earlier ones are acknowledged.
     * Reply: u32 now, u8 lines on, u8 flags, u8 trip cause, u8 trip rail, u16 trip reading,
     * u32 trip time, u8 event count, u8 first sample, u8 sample count; then each event as u8 edge,
     * u32 earliest, u32 width; then each sample as u32 time, u8 valid rails, and for both rails
     * the i16 shunt and u16 bus registers. */
    MESSAGE_POLL = 2,

    /* u8 rail, u16 10% level, u16 90% level, u16 most (ADC counts); u8 monitor address or 0,
     * u16 its configuration, u8 whether it has ALERT, i16 inrush and i16 steady shunt limits. */
    MESSAGE_GUARD = 3,

    /* A sequence is u8 hold count, u8 step count, then u8 edge and u32 time for each. */
    MESSAGE_WAY_DOWN = 4, /* kept, for MESSAGE_STOP and for a silent host */
    MESSAGE_RUN = 5,      /* run now; a way up ends where a step waits in vain */

    /* Abandons a way up, runs the kept way down, then drops vedid and unlock. */
    MESSAGE_STOP = 6,

    /* u8 line, u8 level: only vedid and unlock, which no rule governs. */
    MESSAGE_SET = 7,

    /* u16 Hz, u16 duty in 0.01%. A running PWM changes at the end of a period. */
    MESSAGE_PWM = 8,

    /* u8 bus, u8 address, u8 E-DDC segment, u8 ms of ACK polling afterwards, u8 read length,
     * then the bytes to write. Reply: u8 i2c_result, u8 polls not acknowledged, and as many bytes
     * as were asked for, whatever the result. With PROTOCOL_POLL_FIRST added to the ms, the polling
     * comes before the transfer, so that the link's delays fall into the chip's write cycle. */
    MESSAGE_I2C = 9,

    /* Resets the latched trip. */
    MESSAGE_CLEAR = 10,
};

enum result {
    RESULT_OK,
    RESULT_UNKNOWN,    /* no such message */
    RESULT_MALFORMED,  /* its length or a value is wrong */
    RESULT_NO_SESSION, /* no hello since the board was reset */
    RESULT_BUSY,       /* a sequence is running, or VDD is on */
    RESULT_TRIPPED,
    RESULT_UNGUARDED, /* a way up needs guards and a way down first */
    RESULT_HOST_LOST, /* nothing goes on while FLAG_HOST_LOST stands */
};

enum ability {
    ABILITY_DDC = 1 << 0,
    ABILITY_SEGMENTS = 1 << 1,
    ABILITY_MONITORS = 1 << 2,
    ABILITY_RAMPS = 1 << 3,     /* an ADC fast enough to time a ramp */
    ABILITY_ALERT = 1 << 4,     /* the monitors' ALERT pin cuts the outputs */
    ABILITY_FAIL_SAFE = 1 << 5, /* it powers down for a silent host */
};

enum poll_flag {
    FLAG_SEQUENCING = 1 << 0,
    FLAG_TIMED_OUT = 1 << 1,   /* a step of the last way up waited in vain */
    FLAG_HOST_LOST = 1 << 2,   /* it powered down for a silent host; until a clear or hello */
    FLAG_EVENTS_LOST = 1 << 3, /* likewise */
    FLAG_MORE = 1 << 4,        /* events or samples are waiting that did not fit */
};

enum trip_cause {
    TRIP_NONE,
    TRIP_OVERCURRENT, /* the reading is the shunt register, or the limit that ALERT saw passed */
    TRIP_INRUSH,      /* likewise */
    TRIP_OVERVOLTAGE, /* the reading is in ADC counts */
    TRIP_LIVE_RAIL,   /* likewise: a rail has voltage while switched off */
    TRIP_ALERT,       /* ALERT, from no monitor that owns up to it */
};

enum i2c_bus {
    I2C_BUS_DDC,
    I2C_BUS_MONITORS,
};

enum {
    I2C_SEGMENT_ADDRESS = 0x30, /* the E-DDC segment pointer */
    I2C_EDID_ADDRESS = 0x50,
    I2C_ADDRESS_MAX = 0x7F,
};

enum i2c_result {
    I2C_OK,
    I2C_NACK_ADDRESS,
    I2C_NACK_DATA,
    I2C_STUCK,      /* a line stays low */
    I2C_STILL_BUSY, /* ACK polling ran out */
};

/* Writes, then reads after a repeated start. With nothing of either, it probes the address. */
struct i2c_transfer {
    uint8_t bus; /* enum i2c_bus */
    uint8_t address;
    uint8_t segment;  /* sent to 0x30 first, without a stop, unless PROTOCOL_NO_SEGMENT */
    uint8_t poll_ms;  /* how long to poll for ACK after the stop; at most 127 */
    bool polls_first; /* or before the start */
    const uint8_t *write;
    uint8_t write_length;
    uint8_t *read;
    uint8_t read_length;

    uint8_t result;     /* enum i2c_result */
    uint8_t busy_polls; /* 0 after a write means that no write cycle ran */
};

#endif
