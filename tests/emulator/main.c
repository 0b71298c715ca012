/* emulated-board: the machine behind a pseudo-terminal, at the pace of the wall clock. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "emulator/machine.h"
#include "util/clock.h"

static const char usage[] =
    "usage: emulated-board [OPTION...] IMAGE.hex\n"
    "Runs an ATmega328P's firmware, wired to a simulated panel, and prints its port's name.\n"
    "  --rig KEY=VALUE,...  the options of panelctl-sim(7), such as panel=, fault= and vcd=\n"
    "  --record FILE        the cycle of every edge and frame (see tests/emulator/machine.h)\n"
    "  --ddc-vcd FILE       the DDC bus's two wires\n"
    "  --bootloader MS      reset when the port is opened, and start this much later\n"
    "  --corrupt PPM        damage or drop this many link bytes in a million\n"
    "  --seed N             for that\n"
    "  --latency MS         pass replies on only this often, as an FTDI chip does\n"
    "  --stretch US         the EEPROM holds SCL low this long after each byte\n"
    "  --backfeed MV        VDD never reads lower than this\n"
    "  --patience US        stop the clock when the host, with the port open, has let a reply\n"
    "                       stand this long; and never hurry to catch up with the wall clock\n"
    "  --orders             take orders from stdin, answer each with the time in us, and end\n"
    "                       with the input: 'await LINE 0|1', 'run US', 'freeze', 'thaw',\n"
    "                       'fault NAME', 'alert 0|1', 'hang', 'reset', 'unplug'\n";

enum {
    SLICE_US = 100,
    LAG_FORGIVEN_US = 2000,
    REQUEST_PATIENCE_US = 300000, /* the longest that a board works on one request */
    AWAIT_LONGEST_US = 20000000,
    STALL_MS = 5,
};

struct board {
    struct machine *machine;
    struct rig *rig;
    int port; /* -1 once unplugged */
    bool is_port_open;
    int64_t bootloader_us; /* negative for a board that does not reset */
    int64_t latency_us;
    int64_t flush_us;
    int64_t corrupt_ppm;
    unsigned short random[3];
    int64_t patience_us; /* 0 for none */
    int64_t stall_at_us;
    int64_t wall_start_us;

    bool takes_orders;
    bool is_frozen;
    bool is_order_open;
    int64_t order_end_us;
    enum line awaited_line; /* or LINE_COUNT */
    bool awaited_level;
    char order[128];
    size_t order_length;
};

static volatile sig_atomic_t is_ending;

static void end(int signal_number)
{
    (void)signal_number;
    is_ending = 1;
}

static _Noreturn void die(const char *what, const char *why)
{
    fprintf(stderr, "emulated-board: %s: %s\n", what, why);
    _exit(2);
}

/* Nothing holds the host's end open, so that a hang-up tells when no host does. */
static void open_port(struct board *board)
{
    struct termios settings;

    board->port = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (board->port < 0 || grantpt(board->port) || unlockpt(board->port) ||
        tcgetattr(board->port, &settings))
        die("no pseudo-terminal", strerror(errno));
    cfmakeraw(&settings);
    tcsetattr(board->port, TCSANOW, &settings);

    const char *path = ptsname(board->port);

    if (!path)
        die("no pseudo-terminal", strerror(errno));
    close(open(path, O_RDWR | O_NOCTTY));
    printf("%s\n", path);
}

static void unplug(struct board *board)
{
    if (board->port >= 0)
        close(board->port);
    board->port = -1;
    board->is_port_open = false;
}

/* False if the byte is lost. */
static bool cross_link(struct board *board, uint8_t *byte)
{
    if (nrand48(board->random) % 1000000 >= board->corrupt_ppm)
        return true;
    *byte ^= (uint8_t)(1 + nrand48(board->random) % 255);
    return nrand48(board->random) & 0x100;
}

static void carry_bytes(struct board *board)
{
    const int64_t now_us = machine_now_us(board->machine);
    const bool was_open = board->is_port_open;
    uint8_t bytes[256];
    size_t length = 0;

    while (now_us >= board->flush_us && length < sizeof bytes &&
           machine_get(board->machine, &bytes[length])) {
        length += cross_link(board, &bytes[length]);
        board->stall_at_us = now_us + board->latency_us + board->patience_us;
    }
    if (now_us >= board->flush_us)
        board->flush_us = now_us + board->latency_us;
    if (board->port < 0 || (length && was_open && write(board->port, bytes, length) < 0) ||
        machine_input_room(board->machine) < sizeof bytes)
        return;

    const ssize_t count = read(board->port, bytes, sizeof bytes);

    board->is_port_open = count > 0 || errno == EAGAIN;
    if (board->is_port_open && !was_open && board->bootloader_us >= 0)
        machine_reset(board->machine, board->bootloader_us);
    if (count > 0 || !was_open || machine_is_booting(board->machine))
        board->stall_at_us = now_us + REQUEST_PATIENCE_US;
    for (ssize_t i = 0; i < count; i++) {
        if (cross_link(board, &bytes[i]))
            machine_put(board->machine, bytes[i]);
    }
}

static void await_line(struct board *board, const char *name, const char *level)
{
    for (board->awaited_line = 0; strcmp(line_names[board->awaited_line], name) != 0;) {
        if (++board->awaited_line == LINE_COUNT)
            die(name, "no such line");
    }
    board->awaited_level = level[0] == '1';
    board->order_end_us += AWAIT_LONGEST_US;
}

static void begin_order(struct board *board)
{
    char verb[16] = "", first[32] = "", second[8] = "";
    struct error error;

    sscanf(board->order, "%15s %31s %7s", verb, first, second);
    board->is_order_open = true;
    board->order_end_us = machine_now_us(board->machine);
    board->awaited_line = LINE_COUNT;
    if (!strcmp(verb, "await"))
        await_line(board, first, second);
    else if (!strcmp(verb, "run"))
        board->order_end_us += strtoll(first, NULL, 10);
    else if (!strcmp(verb, "freeze") || !strcmp(verb, "thaw"))
        board->is_frozen = verb[0] == 'f';
    else if (!strcmp(verb, "reset"))
        machine_reset(board->machine, board->bootloader_us > 0 ? board->bootloader_us : 0);
    else if (!strcmp(verb, "alert"))
        machine_force_alert(board->machine, first[0] == '1');
    else if (!strcmp(verb, "hang"))
        machine_hang(board->machine);
    else if (!strcmp(verb, "unplug"))
        unplug(board);
    else if (strcmp(verb, "fault") != 0)
        die(verb, "no such order");
    else if (rig_set_fault(board->rig, first, &error) != STATUS_OK)
        die(first, error.message);
}

static bool finish_order(struct board *board)
{
    const int64_t now_us = machine_now_us(board->machine);
    const bool is_awaiting = board->awaited_line < LINE_COUNT &&
                             rig_pin(board->rig, board->awaited_line) != board->awaited_level;

    if (is_awaiting && now_us >= board->order_end_us)
        die(board->order, "it never came");
    if (is_awaiting || (board->awaited_line == LINE_COUNT && now_us < board->order_end_us))
        return false;
    printf("%" PRId64 "\n", now_us);
    board->is_order_open = false;
    return true;
}

/* Orders that were sent together follow each other with no emulated time between them. */
static void take_orders(struct board *board)
{
    while (!board->is_order_open || finish_order(board)) {
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        char letter;

        if (poll(&input, 1, 0) <= 0)
            return;
        if (read(STDIN_FILENO, &letter, 1) != 1) {
            is_ending = 1;
            return;
        }
        if (letter == '\n') {
            board->order[board->order_length] = '\0';
            board->order_length = 0;
            begin_order(board);
        } else if (board->order_length + 1 < sizeof board->order) {
            board->order[board->order_length++] = letter;
        }
    }
}

static void wait_for_input(const struct board *board, int64_t duration_us)
{
    struct pollfd inputs[] = {
        {.fd = board->is_port_open && !board->is_frozen ? board->port : -1, .events = POLLIN},
        {.fd = board->takes_orders && !board->is_order_open ? STDIN_FILENO : -1, .events = POLLIN},
    };

    ppoll(inputs, 2, &(struct timespec){.tv_nsec = duration_us * 1000}, NULL);
}

static bool may_run(struct board *board)
{
    const int64_t now_us = machine_now_us(board->machine);
    const int64_t lag_us = clock_now_us() - board->wall_start_us - now_us;

    if (board->is_frozen ||
        (board->patience_us && board->is_port_open && now_us >= board->stall_at_us)) {
        wait_for_input(board, STALL_MS * 1000);
        board->wall_start_us = clock_now_us() - now_us;
        return false;
    }

    /* With no host to keep in step with, an order need not take its time. */
    if (lag_us < 0 && !(board->port < 0 && board->is_order_open)) {
        wait_for_input(board, -lag_us);
        return false;
    }
    if (board->patience_us && lag_us > LAG_FORGIVEN_US)
        board->wall_start_us += lag_us - LAG_FORGIVEN_US;
    return true;
}

static void serve(struct board *board)
{
    board->wall_start_us = clock_now_us();
    while (!is_ending) {
        if (board->takes_orders)
            take_orders(board);
        if (!board->is_frozen)
            carry_bytes(board);
        if (rig_link_is_cut(board->rig))
            unplug(board);
        if (may_run(board) &&
            !machine_run(board->machine, machine_now_us(board->machine) + SLICE_US))
            die("the firmware", "crashed");
    }
}

static const char *read_options(int argc, char **argv, struct board *board,
                                struct machine_options *machine)
{
    static const struct option options[] = {
        {"rig", required_argument, NULL, 'r'},      {"record", required_argument, NULL, 'o'},
        {"ddc-vcd", required_argument, NULL, 'd'},  {"bootloader", required_argument, NULL, 'b'},
        {"corrupt", required_argument, NULL, 'c'},  {"seed", required_argument, NULL, 's'},
        {"latency", required_argument, NULL, 'l'},  {"stretch", required_argument, NULL, 't'},
        {"backfeed", required_argument, NULL, 'f'}, {"patience", required_argument, NULL, 'p'},
        {"orders", no_argument, NULL, 'i'},         {0},
    };
    const char *rig_options = "";
    int option;

    while ((option = getopt_long(argc, argv, "", options, NULL)) != -1 && option != '?') {
        const char *text = optarg ? optarg : "";
        const int64_t number = strtoll(text, NULL, 10);

        if (option == 'r')
            rig_options = text;
        else if (option == 'o')
            machine->record_path = text;
        else if (option == 'd')
            machine->ddc_vcd_path = text;
        else if (option == 'b')
            board->bootloader_us = number * 1000;
        else if (option == 'c')
            board->corrupt_ppm = number;
        else if (option == 's')
            board->random[1] = (unsigned short)number;
        else if (option == 'l')
            board->latency_us = number * 1000;
        else if (option == 't')
            machine->stretch_us = number;
        else if (option == 'f')
            machine->backfeed_mv = (int32_t)number;
        else if (option == 'p')
            board->patience_us = number;
        else
            board->takes_orders = true;
    }
    if (option == '?' || optind != argc - 1) {
        fputs(usage, stderr);
        _exit(2);
    }
    machine->image = argv[optind];
    return rig_options;
}

int main(int argc, char **argv)
{
    struct board board = {.bootloader_us = -1};
    struct machine_options options = {0};
    const char *rig_options = read_options(argc, argv, &board, &options);
    struct catalog *catalog;
    struct error error;

    if (catalog_open(NULL, &catalog, &error) != STATUS_OK ||
        rig_open(rig_options, catalog, NULL, &board.rig, &error) != STATUS_OK ||
        machine_open(&options, board.rig, &board.machine, &error) != STATUS_OK)
        die("cannot start", error.message);

    signal(SIGINT, end);
    signal(SIGTERM, end);
    signal(SIGPIPE, end);
    setvbuf(stdout, NULL, _IOLBF, 0);
    open_port(&board);
    serve(&board);

    machine_close(board.machine);
    if (rig_close(board.rig, &error) != STATUS_OK)
        die("cannot finish", error.message);
    catalog_close(catalog);
    return 0;
}
