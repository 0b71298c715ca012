/*
 * The serial link, driven by interrupts. The host has one request under way at a time, so one
 * frame is taken in, and whatever comes before the next uart_listen is dropped.
 */
#ifndef FIRMWARE_AVR_UART_H
#define FIRMWARE_AVR_UART_H

#include <stdbool.h>
#include <stdint.h>

/* What arrives is kept in `room`, of FRAME_BODY_MAX bytes, until it is taken. */
void uart_start(uint8_t *room);

bool uart_has_byte(void);

/* A zero is the frame's end. */
uint8_t uart_take_byte(void);
void uart_listen(void);

/* The bytes must stay as they are for as long as it is sending. */
void uart_send(const uint8_t *bytes, uint8_t length);
bool uart_is_sending(void);

#endif
