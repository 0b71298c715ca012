/* Value change dumps (IEEE 1364, section 18). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "timing/capture_number.h"
#include "timing/capture_readers.h"
#include "util/memory.h"

enum {
    SECTION_SIZE = 1024, /* of a declaration or a comment; the rest is skipped */
    EXACT_TICK_NS = 1000,
};

struct vcd {
    struct capture_source *source;
    struct detector *detector;
    struct error *error;
    char *rest; /* of the line */
    char scope[SECTION_SIZE];
    long double tick_ns;
    long double period_ns;
    int64_t doubt_ns;
    bool is_from_sigrok;
};

static bool is_space(char character)
{
    return character == ' ' || character == '\t';
}

/* sigrok-cli puts analog samples, as "A0: 3.30 V DC", and marks of frames among the changes. */
static bool is_stray(const struct vcd *vcd, const char *line)
{
    return vcd->is_from_sigrok && *line != '#' && *line != '$' &&
           ((strstr(line, ": ") && strchr(line, '.')) || strncmp(line, "FRAME-", 6) == 0);
}

/* NULL at the end. A word lasts until the next call. */
static enum status next_word(struct vcd *vcd, char **word)
{
    for (;;) {
        while (vcd->rest && is_space(*vcd->rest))
            vcd->rest++;
        if (vcd->rest && *vcd->rest)
            break;
        TRY(capture_source_line(vcd->source, &vcd->rest, vcd->error));
        if (!vcd->rest) {
            *word = NULL;
            return STATUS_OK;
        }
        if (is_stray(vcd, vcd->rest))
            vcd->rest = NULL;
    }
    *word = vcd->rest;
    while (*vcd->rest && !is_space(*vcd->rest))
        vcd->rest++;
    if (*vcd->rest)
        *vcd->rest++ = '\0';
    return STATUS_OK;
}

/* The words up to $end, joined by spaces. */
static enum status read_section(struct vcd *vcd, char text[SECTION_SIZE])
{
    const long long first_line = vcd->source->line_number;
    size_t length = 0;
    char *word;

    for (*text = '\0';;) {
        TRY(next_word(vcd, &word));
        if (!word || vcd->source->line_number - first_line > CAPTURE_HEADER_LIMIT)
            return CAPTURE_REFUSE(vcd->source, vcd->error, "the section of line %lld has no $end",
                                  first_line);
        if (strcasecmp(word, "$end") == 0)
            return STATUS_OK;
        if (length + strlen(word) + 2 <= SECTION_SIZE)
            length += (size_t)snprintf(text + length, SECTION_SIZE - length, "%s%s",
                                       length ? " " : "", word);
    }
}

static enum status take_timescale(struct vcd *vcd, const char *text)
{
    long double count = 0;
    const char *unit = capture_scan_number(text, &count);

    vcd->tick_ns = unit ? count * capture_time_unit_ns(unit + strspn(unit, " ")) : 0;
    if (vcd->tick_ns <= 0 || vcd->tick_ns > 1e12L)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "the timescale '%s' is not one such as 1 us",
                              text);
    return STATUS_OK;
}

/* sigrok writes "Acquisition with 8/8 channels at 24 MHz". */
static void take_comment(struct vcd *vcd, const char *text)
{
    static const char mark[] = "channels at ";
    const char *rate = strcasestr(text, mark);

    vcd->detector->is_simulated |= strcasestr(text, "simulated") != NULL;
    if (rate && vcd->period_ns == 0)
        vcd->period_ns = capture_scan_period_ns(rate + strlen(mark));
}

/* "wire 1 ! Channel 0" */
static enum status take_variable(struct vcd *vcd, char *text)
{
    char *rest = NULL;
    const char *type = strtok_r(text, " ", &rest);
    const char *width = type ? strtok_r(NULL, " ", &rest) : NULL;
    const char *code = width ? strtok_r(NULL, " ", &rest) : NULL;
    const char *name = code ? strtok_r(NULL, "", &rest) : NULL;
    char long_name[2 * SECTION_SIZE];

    if (!name || strlen(code) >= CAPTURE_NAME_SIZE)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "$var needs a type, width, code and name");
    if (strcmp(width, "1") != 0 && !strcasestr(type, "real"))
        return STATUS_OK; /* a bus is none of the panel's lines */
    snprintf(long_name, sizeof long_name, "%s%s", vcd->scope, name);
    channel_search_offer(&vcd->detector->search, code, name, long_name);
    return STATUS_OK;
}

static void enter_scope(struct vcd *vcd, const char *text)
{
    const size_t length = strlen(vcd->scope);
    const char *space = strchr(text, ' ');

    snprintf(vcd->scope + length, sizeof vcd->scope - length, "%s.", space ? space + 1 : text);
}

static void leave_scope(struct vcd *vcd)
{
    size_t length = strlen(vcd->scope);

    for (length -= length > 0; length && vcd->scope[length - 1] != '.';)
        length--;
    vcd->scope[length] = '\0';
}

static enum status take_declaration(struct vcd *vcd, const char *keyword, char *text)
{
    if (strcasecmp(keyword, "$timescale") == 0)
        return take_timescale(vcd, text);
    if (strcasecmp(keyword, "$var") == 0)
        return take_variable(vcd, text);
    if (strcasecmp(keyword, "$version") == 0)
        vcd->is_from_sigrok = strcasestr(text, "libsigrok") != NULL;
    else if (strcasecmp(keyword, "$comment") == 0)
        take_comment(vcd, text);
    else if (strcasecmp(keyword, "$scope") == 0)
        enter_scope(vcd, text);
    else if (strcasecmp(keyword, "$upscope") == 0)
        leave_scope(vcd);
    return STATUS_OK;
}

static enum status read_header(struct vcd *vcd)
{
    char keyword[32] = "";
    char text[SECTION_SIZE];
    char *word;

    while (strcasecmp(keyword, "$enddefinitions") != 0) {
        TRY(next_word(vcd, &word));
        TRY(capture_source_limit_header(vcd->source, vcd->error));
        if (!word)
            return CAPTURE_REFUSE(vcd->source, vcd->error, "the VCD ends before $enddefinitions");
        if (*word != '$')
            continue; /* sigrok-cli may put a line of its own first */
        snprintf(keyword, sizeof keyword, "%s", word);
        TRY(read_section(vcd, text));
        char *decoded = capture_source_decode(text);
        const enum status status = take_declaration(vcd, keyword, decoded);
        free(decoded);
        TRY(status);
    }
    if (vcd->tick_ns == 0)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "the VCD has no $timescale");
    if (vcd->period_ns > 0 || vcd->tick_ns > EXACT_TICK_NS)
        vcd->doubt_ns = (int64_t)ceill(MAX_OF(vcd->period_ns, vcd->tick_ns));
    return detector_choose_channels(vcd->detector, vcd->source->name, vcd->error);
}

static enum status take_time(struct vcd *vcd, const char *word)
{
    long double ticks = 0;
    const char *end = capture_scan_number(word + 1, &ticks);

    if (!end || *end || ticks < 0)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "'%.40s' is not a time", word);
    if (ticks * vcd->tick_ns > CAPTURE_TIME_LIMIT_NS)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "the time '%.40s' is over a year", word);
    if (!detector_set_time(vcd->detector, llrintl(ticks * vcd->tick_ns)))
        return CAPTURE_REFUSE(vcd->source, vcd->error, "time goes backwards at '%.40s'", word);
    return STATUS_OK;
}

static void take_value(struct vcd *vcd, const char *code, double value)
{
    const struct channel_choice *choices = vcd->detector->search.choices;

    if (!vcd->detector->has_time)
        detector_set_time(vcd->detector, 0);
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++)
        if (*choices[line].key == *code && strcmp(choices[line].key, code) == 0)
            detector_sample(vcd->detector, line, value, vcd->doubt_ns);
}

/* High impedance is as good as low. The letters past X and Z are VHDL's. */
static bool read_state(char state, double *value)
{
    if (state == '1' || state == 'H' || state == 'h')
        *value = 1;
    else if (state && strchr("0zZLl", state))
        *value = 0;
    else if (state && strchr("xXuUwW-", state))
        *value = NAN;
    else
        return false;
    return true;
}

/* A vector, a real or a string, whose code is the next word. */
static enum status take_long_value(struct vcd *vcd, const char *word)
{
    long double real = 0;
    double value = NAN;
    char *code;

    if (*word == 'r' || *word == 'R') {
        const char *end = capture_scan_number(word + 1, &real);
        if (end && !*end && fabsl(real) < 1e30L)
            value = (double)real;
        else if (!strcasestr(word, "nan"))
            return CAPTURE_REFUSE(vcd->source, vcd->error, "'%.40s' is not a number", word);
    } else if ((*word == 'b' || *word == 'B') && !read_state(word[strlen(word) - 1], &value)) {
        return CAPTURE_REFUSE(vcd->source, vcd->error, "'%.40s' is not a value", word);
    }
    TRY(next_word(vcd, &code));
    if (!code)
        return CAPTURE_REFUSE(vcd->source, vcd->error, "the VCD is cut short in a value");
    take_value(vcd, code, value);
    return STATUS_OK;
}

static enum status take_change(struct vcd *vcd, const char *word)
{
    char comment[SECTION_SIZE];
    double value;

    if (*word == '#')
        return take_time(vcd, word);
    if (word[1] && read_state(*word, &value)) {
        take_value(vcd, word + 1, value);
        return STATUS_OK;
    }
    if (*word == '$')
        return strcasecmp(word, "$comment") == 0 ? read_section(vcd, comment) : STATUS_OK;
    if (word[1] && strchr("bBrRsS", *word))
        return take_long_value(vcd, word);
    if (strcmp(word, "\x1A") == 0)
        return STATUS_OK; /* DOS's end of file */
    return CAPTURE_REFUSE(vcd->source, vcd->error, "'%.40s' is not a time or a value change", word);
}

enum status capture_read_vcd(struct capture_source *source, long double period_ns,
                             struct detector *detector, struct error *error)
{
    struct vcd vcd = {
        .source = source, .detector = detector, .error = error, .period_ns = period_ns};
    char *word;

    TRY(read_header(&vcd));
    for (;;) {
        TRY(next_word(&vcd, &word));
        if (!word)
            return STATUS_OK;
        TRY(take_change(&vcd, word));
    }
}
