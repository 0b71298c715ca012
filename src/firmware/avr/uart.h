/* The serial link, buffered both ways by interrupts. */
#ifndef FIRMWARE_AVR_UART_H
#define FIRMWARE_AVR_UART_H

#include <stdbool.h>
#include <stdint.h>

void uart_start(void);

bool uart_has_byte(void);
uint8_t uart_take_byte(void);

/* The bytes must stay as they are for as long as it is sending. */
void uart_send(const uint8_t *bytes, uint8_t length);
bool uart_is_sending(void);

#endif
