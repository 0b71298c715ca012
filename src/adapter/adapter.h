/*
 * An adapter is whatever answers the messages of firmware/protocol.h: a board at the end of a
 * link, or the portable core run on the host over simpler hardware.
 */
#ifndef ADAPTER_ADAPTER_H
#define ADAPTER_ADAPTER_H

#include "adapter/settings.h"
#include "firmware/protocol.h"
#include "model/catalog.h"

struct adapter;

struct payload {
    uint8_t length;
    uint8_t bytes[PROTOCOL_PAYLOAD_MAX];
};

struct adapter_options {
    struct catalog *catalog;
    const struct model *model; /* or NULL */
    const struct settings *settings;
    bool real_time;
};

struct adapter_driver {
    const char *name;
    const char *argument; /* what follows the colon: "PORT" */
    const char *summary;

    /* `argument` is "" if none was given. Sets `state`, and corrects the description's defaults. */
    enum status (*open)(struct adapter *adapter, const char *argument,
                        const struct adapter_options *options, struct error *error);
    enum status (*close)(struct adapter *adapter, struct error *error);

    /* Delivers one message exactly once. The reply starts with its result byte. */
    enum status (*exchange)(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error);

    /* Optional: lets time pass, where that is more than sleeping. */
    void (*wait)(struct adapter *adapter, int64_t duration_us);

    /* Optional: a simulator's faults. */
    enum status (*inject_fault)(struct adapter *adapter, const char *name, struct error *error);
};

struct adapter {
    const struct adapter_driver *driver;
    void *state;

    /* From the driver. */
    char port[256];
    bool is_simulated;
    bool has_virtual_clock; /* time passes only in `wait` and `exchange` */
    bool has_one_bus;       /* the monitors share the DDC wires */
    struct wiring wiring;
    int32_t step_late_us;
    uint8_t i2c_read_max;
    uint8_t i2c_write_max; /* with the offset */

    /* From the board's hello. */
    char firmware[32];
    uint16_t abilities; /* enum ability */
    uint8_t lines;      /* LINE_BIT of each that it drives or senses */
    int32_t clock_error_ppm;
    int32_t pwm_min_hz;
    int32_t pwm_max_hz;

    /* Kept by client.c. */
    int64_t now_us;
    uint8_t next_event;
    uint8_t next_sample;
};

/* Ended by NULL. */
extern const struct adapter_driver *const adapter_drivers[];

/* The driver that "DRIVER[:ARGUMENT]" names. */
enum status adapter_find_driver(const char *spec, const struct adapter_driver **driver,
                                struct error *error);

/* Opens "DRIVER[:ARGUMENT]" and says hello. */
enum status adapter_open(const char *spec, const struct adapter_options *options,
                         struct adapter **adapter, struct error *error);

/* Moves no line. Takes NULL. */
enum status adapter_close(struct adapter *adapter, struct error *error);

void adapter_wait(struct adapter *adapter, int64_t duration_us);

#endif
