/*
 * The portable core, run on the host for adapters that have no sequencer. A driver supplies a
 * device that can do one thing at a time; this answers the protocol's messages with it.
 */
#ifndef ADAPTER_HOST_BOARD_H
#define ADAPTER_HOST_BOARD_H

#include "adapter/adapter.h"

/* Each returns only once the device has acknowledged: the call's span is the edge's uncertainty. */
struct host_device_ops {
    /* One transfer, without ACK polling. A NACK is a result, not a failure. */
    enum status (*transfer)(void *device, struct i2c_transfer *transfer, struct error *error);

    /*
     * Needed only for the lines that the device has. The duty is in 0.01%; for any line but
     * LINE_PWM it is 0 or PROTOCOL_DUTY_FULL.
     */
    enum status (*drive)(void *device, enum line line, uint16_t duty, struct error *error);
    enum status (*cut)(void *device, struct error *error); /* every output, as one order */
    enum status (*sense_hpd)(void *device, bool *is_high, struct error *error);

    /* Frees the device. */
    void (*close)(void *device);
};

struct host_device {
    const struct host_device_ops *ops;
    void *state;
    char firmware[32];
    uint16_t abilities; /* enum ability */
    uint8_t lines;      /* LINE_BIT of each that it drives or senses */
    uint8_t lines_on;   /* the outputs that were found on */
    uint16_t pwm_hz;    /* its one frequency, or 0 if it can only hold the line high */
};

/* The last step of a driver's `open`. The board takes over the device. */
void host_board_start(struct adapter *adapter, const struct host_device *device);

enum status host_board_close(struct adapter *adapter, struct error *error);
enum status host_board_exchange(struct adapter *adapter, enum message message,
                                const struct payload *request, struct payload *reply,
                                struct error *error);
void host_board_wait(struct adapter *adapter, int64_t duration_us);

/* The rest of such a driver's row. */
#define HOST_BOARD_OPERATIONS                                                                      \
    .close = host_board_close, .exchange = host_board_exchange, .wait = host_board_wait

#endif
