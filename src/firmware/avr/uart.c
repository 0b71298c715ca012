#include "firmware/avr/uart.h"

#include <avr/interrupt.h>
#include <avr/io.h>

#include "firmware/frame.h"

enum {
    RING_SIZE = 128 /* a whole frame can arrive while a bus is in use */
};

static volatile uint8_t ring[RING_SIZE];
static volatile uint8_t received_count;
static volatile uint8_t taken_count;

static const uint8_t *volatile unsent;
static volatile uint8_t unsent_count;

ISR(USART_RX_vect)
{
    const uint8_t byte = UDR0;
    const uint8_t count = received_count;

    if ((uint8_t)(count - taken_count) < RING_SIZE) {
        ring[count % RING_SIZE] = byte;
        received_count = (uint8_t)(count + 1);
    }
}

ISR(USART_UDRE_vect)
{
    if (--unsent_count == 0)
        UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    UDR0 = *unsent++;
}

void uart_start(void)
{
    UCSR0A = 0; /* a bootloader leaves the double speed on */
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = F_CPU / 16 / FRAME_BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool uart_has_byte(void)
{
    return received_count != taken_count;
}

uint8_t uart_take_byte(void)
{
    const uint8_t byte = ring[taken_count % RING_SIZE];

    taken_count++;
    return byte;
}

void uart_send(const uint8_t *bytes, uint8_t length)
{
    unsent = bytes;
    unsent_count = length;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0) | _BV(UDRIE0);
}

bool uart_is_sending(void)
{
    return unsent_count;
}
