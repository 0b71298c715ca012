#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/sim_hex.h>

#include "emulator/parts.h"

enum {
    ADDRESS_TCCR2B = 0xB1,
    RAM_START = 0x100,
    RAM_PAINT = 0xA5,
    SUPPLY_MV = 5000,
    RESET_BY_PIN = 1,
    RESET_BY_WATCHDOG = 2,
};

/* DDRB and PORTB to DDRD and PORTD, without the PINx between them. */
#define PORT_REGISTERS_MASK UINT64_C(0xFFFF00FFFF00FFFF)

/* simavr frees little of what it allocates. The name is the leak checker's. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
const char *__lsan_default_suppressions(void)
{
    return "leak:libsimavr";
}

int64_t machine_now_us(const struct machine *machine)
{
    return (int64_t)(machine->avr->cycle / MACHINE_CYCLES_PER_US);
}

void machine_note(struct machine *machine, const char *name, long value)
{
    if (machine->record)
        fprintf(machine->record, "%" PRIu64 " %s %ld\n", machine->avr->cycle, name, value);
}

/* The longest run of paint lies between the variables and the deepest that the stack has been. */
static void measure_ram(struct machine *machine)
{
    unsigned longest = 0;
    unsigned run = 0;

    for (unsigned address = RAM_START; address <= machine->avr->ramend; address++) {
        run = machine->avr->data[address] == RAM_PAINT ? run + 1 : 0;
        if (run > longest)
            longest = run;
    }
    if (longest < machine->ram_free)
        machine->ram_free = longest;
}

static void after_reset(struct machine *machine)
{
    avr_t *avr = machine->avr;

    machine->was_reset = false;
    memset(avr->data + RAM_START, RAM_PAINT, avr->ramend + 1U - RAM_START);
    serial_reset(machine);
    wiring_reset(machine);
}

/* The watchdog resets the processor from inside simavr, which tells its modules. */
static void on_reset(avr_io_t *listener)
{
    struct machine *machine =
        (struct machine *)((char *)listener - offsetof(struct machine, reset_listener));

    machine->was_reset = machine->is_due = true;
    machine_note(machine, "reset", machine->is_reset_by_pin ? RESET_BY_PIN : RESET_BY_WATCHDOG);
}

void machine_reset(struct machine *machine, int64_t bootloader_us)
{
    measure_ram(machine);
    machine->is_reset_by_pin = true;
    avr_reset(machine->avr);
    machine->is_reset_by_pin = false;
    machine->boot_end_us = machine_now_us(machine) + bootloader_us;
    after_reset(machine);
}

bool machine_is_booting(const struct machine *machine)
{
    return machine_now_us(machine) < machine->boot_end_us;
}

void machine_hang(struct machine *machine)
{
    machine->wants_hang = true;
}

/* Asleep, the firmware is in its main loop. The last word of flash becomes a jump to itself. */
static void hang_if_asleep(struct machine *machine)
{
    avr_t *avr = machine->avr;

    if (avr->state != cpu_Sleeping)
        return;
    avr->pc = avr->flashend - 1;
    avr->flash[avr->pc] = 0xFF;
    avr->flash[avr->pc + 1] = 0xCF;
    avr->state = cpu_Running;
    machine->wants_hang = false;
}

void machine_force_alert(struct machine *machine, bool low)
{
    machine->is_alert_forced = low;
    wiring_update(machine);
}

static avr_cycle_count_t on_due(avr_t *avr, avr_cycle_count_t when, void *context)
{
    struct machine *machine = context;

    (void)when;
    machine->is_due = true;

    /* A sleeping processor skips to the next timer, so one must stay close by. */
    return avr->cycle + 1;
}

static uint64_t port_registers(const avr_t *avr)
{
    uint64_t registers;

    memcpy(&registers, avr->data + ADDRESS_PINB + 1, sizeof registers);
    return registers & PORT_REGISTERS_MASK;
}

/* Until the time, or a reset. Unchecked, since it is where all the time goes. */
__attribute__((no_sanitize("address", "undefined"))) static bool execute(struct machine *machine)
{
    avr_t *avr = machine->avr;
    uint64_t ports = port_registers(avr);

    while (!machine->is_due) {
        if (avr_run(avr) >= cpu_Done)
            return false;
        if (ports != port_registers(avr)) {
            ports = port_registers(avr);
            wiring_update(machine);
        }
    }
    return true;
}

bool machine_run(struct machine *machine, int64_t until_us)
{
    avr_t *avr = machine->avr;

    while (machine_now_us(machine) < until_us) {
        if (machine_is_booting(machine)) {
            avr->cycle += MACHINE_CYCLES_PER_US;
            avr_cycle_timer_process(avr);
            continue;
        }
        if (machine->wants_hang)
            hang_if_asleep(machine);
        machine->is_due = false;
        avr_cycle_timer_register(
            avr, (avr_cycle_count_t)until_us * MACHINE_CYCLES_PER_US - avr->cycle, on_due, machine);

        const bool is_alive = execute(machine);

        avr_cycle_timer_cancel(avr, on_due, machine);
        if (!is_alive)
            return false;
        if (machine->was_reset)
            after_reset(machine);
    }
    wiring_update(machine);
    return true;
}

static void on_timer2_control(avr_irq_t *irq, uint32_t value, void *machine)
{
    (void)irq;
    machine_note(machine, "timer2", value);
}

static void *find_module(const avr_t *avr, uint32_t irq_ioctl)
{
    avr_io_t *module = avr->io_port;

    while (module && module->irq_ioctl_get != irq_ioctl)
        module = module->next;
    return module;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    (void)avr;
    (void)cycles;
}

static void log_errors(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr;
    if (level == LOG_ERROR)
        vfprintf(stderr, format, arguments);
}

static enum status load_image(struct machine *machine, struct error *error)
{
    ihex_chunk_p chunks = NULL;
    const int count = read_ihex_chunks(machine->options.image, &chunks);

    if (count <= 0)
        return FAIL(error, STATUS_USAGE, "%s is not an Intel HEX file", machine->options.image);
    for (int i = 0; i < count; i++) {
        avr_loadcode(machine->avr, chunks[i].data, chunks[i].size, chunks[i].baseaddr);
        machine->flash_bytes += chunks[i].size;
    }
    return STATUS_OK;
}

static enum status create_file(const char *path, FILE **file, struct error *error)
{
    if (path && !(*file = fopen(path, "we")))
        return FAIL(error, STATUS_USAGE, "%s: %s", path, strerror(errno));
    return STATUS_OK;
}

static enum status build(struct machine *machine, struct error *error)
{
    avr_t *avr = machine->avr;

    avr->frequency = MACHINE_CYCLES_PER_US * 1000000;
    avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;
    avr->sleep = skip_sleep;
    TRY(load_image(machine, error));
    TRY(create_file(machine->options.record_path, &machine->record, error));
    TRY(create_file(machine->options.ddc_vcd_path, &machine->ddc_vcd, error));
    if (machine->ddc_vcd)
        fputs("$timescale 100 ns $end\n$scope module ddc $end\n$var wire 1 d sda $end\n"
              "$var wire 1 c scl $end\n$upscope $end\n$enddefinitions $end\n#0 1d 1c\n",
              machine->ddc_vcd);

    machine->reset_listener = (avr_io_t){.kind = "machine", .reset = on_reset};
    avr_register_io(avr, &machine->reset_listener);
    avr_irq_register_notify(avr_iomem_getirq(avr, ADDRESS_TCCR2B, NULL, AVR_IOMEM_IRQ_ALL),
                            on_timer2_control, machine);
    serial_attach(machine, find_module(avr, AVR_IOCTL_UART_GETIRQ('0')));
    wiring_attach(machine, find_module(avr, AVR_IOCTL_TIMER_GETIRQ('1')));
    after_reset(machine);
    return STATUS_OK;
}

enum status machine_open(const struct machine_options *options, struct rig *rig,
                         struct machine **result, struct error *error)
{
    struct machine *machine = calloc(1, sizeof *machine);

    avr_global_logger_set(log_errors);
    if (!machine || !(machine->avr = avr_make_mcu_by_name("atmega328p")))
        abort();
    avr_init(machine->avr);
    machine->rig = rig;
    machine->options = *options;
    machine->ram_free = machine->avr->ramend;

    const enum status status = build(machine, error);

    if (status == STATUS_OK)
        *result = machine;
    else
        machine_close(machine);
    return status;
}

void machine_close(struct machine *machine)
{
    measure_ram(machine);
    machine_note(machine, "flash", machine->flash_bytes);
    machine_note(machine, "ram_free", machine->ram_free);
    machine_note(machine, "vdd.peak", machine->rail_peaks_mv[RAIL_VDD]);
    machine_note(machine, "vled.peak", machine->rail_peaks_mv[RAIL_VLED]);
    machine_note(machine, "uart_wait", (long)machine->longest_byte_wait);
    if (machine->record)
        fclose(machine->record);
    if (machine->ddc_vcd) {
        fprintf(machine->ddc_vcd, "#%" PRId64 "\n", machine_now_us(machine) * 10 + 10);
        fclose(machine->ddc_vcd);
    }
    avr_terminate(machine->avr);
    free(machine->avr);
    free(machine);
}
