#include "firmware/avr/uart.h"

#include <avr/interrupt.h>
#include <avr/io.h>

#include "firmware/frame.h"

static volatile uint8_t *received;
static volatile uint8_t received_count;
static volatile bool has_frame_ended;
static uint8_t taken_count;

static const uint8_t *volatile unsent;
static volatile uint8_t unsent_count;

ISR(USART_RX_vect)
{
    const uint8_t byte = UDR0;
    const uint8_t count = received_count;

    if (has_frame_ended)
        return;
    if (byte == 0) {
        has_frame_ended = count;
    } else if (count < FRAME_BODY_MAX) {
        received[count] = byte;
        received_count = (uint8_t)(count + 1);
    }
}

ISR(USART_UDRE_vect)
{
    if (--unsent_count == 0)
        UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    UDR0 = *unsent++;
}

void uart_start(uint8_t *room)
{
    received = room;
    UCSR0A = 0; /* a bootloader leaves the double speed on */
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = F_CPU / 16 / FRAME_BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool uart_has_byte(void)
{
    return has_frame_ended || received_count != taken_count;
}

uint8_t uart_take_byte(void)
{
    return taken_count == received_count ? 0 : received[taken_count++];
}

void uart_listen(void)
{
    received_count = taken_count = 0;
    has_frame_ended = false;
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
