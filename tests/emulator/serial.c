/* The wire to and from the UART. */
#include <inttypes.h>

#include "emulator/parts.h"

enum {
    ADDRESS_UCSR0A = 0xC0,
    ADDRESS_UBRR0L = 0xC4,
    DOUBLE_SPEED = 0x02,
    BITS_PER_BYTE = 10,
};

static size_t queued(const struct byte_queue *queue)
{
    return queue->next - queue->first;
}

static void note_frames(struct machine *machine, struct byte_queue *queue, const char *name,
                        uint8_t byte)
{
    struct frame frame;

    if (!machine->record || frame_decode(&queue->decoder, byte, &frame) != FRAME_READY)
        return;
    fprintf(machine->record, "%" PRIu64 " %s %02x", machine->avr->cycle, name, frame.type);
    for (unsigned i = 0; i < frame.length; i++)
        fprintf(machine->record, "%02x", frame.payload[i]);
    fputc('\n', machine->record);
}

/* simavr counts a parity bit that is not there, so this also corrects its figure. */
static avr_cycle_count_t byte_cycles(struct machine *machine)
{
    const uint8_t *data = machine->avr->data;
    const unsigned divisor = (data[ADDRESS_UBRR0L] | (unsigned)data[ADDRESS_UBRR0L + 1] << 8) + 1;

    return machine->uart->cycles_per_byte =
               (data[ADDRESS_UCSR0A] & DOUBLE_SPEED ? 8 : 16) * divisor * BITS_PER_BYTE;
}

static avr_cycle_count_t deliver(avr_t *avr, avr_cycle_count_t when, void *context)
{
    struct machine *machine = context;
    const avr_cycle_count_t cycles = byte_cycles(machine);

    machine->is_receiving = queued(&machine->input);
    if (!machine->is_receiving)
        return 0;

    const uint8_t byte = machine->input.bytes[machine->input.first++ % QUEUE_SIZE];

    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
    note_frames(machine, &machine->input, "request", byte);
    return when + cycles;
}

size_t machine_input_room(const struct machine *machine)
{
    return QUEUE_SIZE - queued(&machine->input);
}

void machine_put(struct machine *machine, uint8_t byte)
{
    if (machine_is_booting(machine) || !machine_input_room(machine))
        return;
    machine->input.bytes[machine->input.next++ % QUEUE_SIZE] = byte;
    if (!machine->is_receiving)
        avr_cycle_timer_register(machine->avr, 1, deliver, machine);
    machine->is_receiving = true;
}

static void on_output(avr_irq_t *irq, uint32_t byte, void *context)
{
    struct machine *machine = context;

    (void)irq;
    byte_cycles(machine);
    if (queued(&machine->output) < QUEUE_SIZE)
        machine->output.bytes[machine->output.next++ % QUEUE_SIZE] = (uint8_t)byte;
    note_frames(machine, &machine->output, "reply", (uint8_t)byte);
}

bool machine_get(struct machine *machine, uint8_t *byte)
{
    if (!queued(&machine->output))
        return false;
    *byte = machine->output.bytes[machine->output.first++ % QUEUE_SIZE];
    return true;
}

static void on_byte_ready(avr_irq_t *irq, uint32_t is_pending, void *context)
{
    struct machine *machine = context;

    (void)irq;

    /* A byte that is read by an interrupt already under way starts none of its own. */
    if (!is_pending)
        machine->byte_ready_cycle = 0;
    else if (!machine->byte_ready_cycle)
        machine->byte_ready_cycle = machine->avr->cycle;
}

/* simavr's UART never overruns, so this tells how near the real one would come. */
static void on_byte_taken(avr_irq_t *irq, uint32_t is_running, void *context)
{
    struct machine *machine = context;
    const avr_cycle_count_t waited = machine->avr->cycle - machine->byte_ready_cycle;

    (void)irq;
    if (!is_running || !machine->byte_ready_cycle)
        return;
    if (waited > machine->longest_byte_wait)
        machine->longest_byte_wait = waited;
    machine->byte_ready_cycle = 0;
}

void serial_attach(struct machine *machine, avr_uart_t *uart)
{
    machine->uart = uart;
    avr_irq_register_notify(&uart->rxc.irq[AVR_INT_IRQ_PENDING], on_byte_ready, machine);
    avr_irq_register_notify(&uart->rxc.irq[AVR_INT_IRQ_RUNNING], on_byte_taken, machine);
    avr_irq_register_notify(
        avr_io_getirq(machine->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_output,
        machine);
}

void serial_reset(struct machine *machine)
{
    /* Neither printing what is sent, nor sleeping when the firmware polls. */
    machine->uart->flags = 0;
    machine->input.first = machine->input.next;
    machine->is_receiving = false;
    machine->byte_ready_cycle = 0;
}
