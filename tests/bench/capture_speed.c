/*
 * Speed and peak memory of `trace check`. Each capture is one power cycle repeated to the size, in
 * a temporary file that has no name, so nothing is left however the run ends.
 * Usage: capture_speed PROGRAM [MEGABYTES...]
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "util/memory.h"

enum {
    CYCLE_US = 1200000,
    PWM_PERIOD_US = 200,
    PWM_HIGH_US = 80,
    RAMP_US = 2500,
    SAMPLE_STEP_US = 10,
    CHANGE_STEP_US = 40, /* every edge is at a multiple of this */
    LINE_COUNT = 5,
    PWM_LINE = 3,
    FLAT_WITHIN_KB = 1024,
};

/* vdd, video, vled, pwm and led_en, within B156XTN02.0's rules. */
static const long on_us[LINE_COUNT] = {10000, 30000, 100000, 150000, 250000};
static const long off_us[LINE_COUNT] = {590000, 570000, 420000, 390000, 350000};

static bool is_high(int line, long time_us)
{
    return time_us >= on_us[line] && time_us < off_us[line] &&
           (line != PWM_LINE || time_us % PWM_PERIOD_US < PWM_HIGH_US);
}

static void write_changes(FILE *stream, long long start_us, long time_us)
{
    for (int line = 0; line < LINE_COUNT; line++)
        if (is_high(line, time_us) != is_high(line, time_us - 1))
            fprintf(stream, "#%lld %d%c\n", start_us + time_us, is_high(line, time_us), 'a' + line);
}

static void write_levels(FILE *stream, long long start_us, long time_us)
{
    (void)start_us;
    for (int line = 0; line < LINE_COUNT; line++) {
        putc_unlocked('0' + is_high(line, time_us), stream);
        putc_unlocked(line < LINE_COUNT - 1 ? ',' : '\n', stream);
    }
}

/* With noise, so that no row is like the one before. */
static void write_voltages(FILE *stream, long long start_us, long time_us)
{
    fprintf(stream, "%lld.%06lld", (start_us + time_us) / 1000000, (start_us + time_us) % 1000000);
    for (int line = 0; line < LINE_COUNT; line++) {
        const long risen_us = MIN_OF(time_us - on_us[line], RAMP_US - (time_us - off_us[line]));
        const long rail_mv = (line ? 12000 : 3300) * MAX_OF(MIN_OF(risen_us, RAMP_US), 0) / RAMP_US;
        const long mv =
            (line == 0 || line == 2 ? rail_mv : 3300L * is_high(line, time_us)) + time_us % 23;
        fprintf(stream, ",%ld.%03ld", mv / 1000, mv % 1000);
    }
    putc_unlocked('\n', stream);
}

static const struct form {
    const char *name;
    const char *header;
    long step_us;
    void (*write_sample)(FILE *stream, long long start_us, long time_us);
} forms[] = {
    {"VCD",
     "$timescale 1 us $end $var wire 1 a vdd $end $var wire 1 b video $end $var wire 1 c vled "
     "$end\n"
     "$var wire 1 d pwm $end $var wire 1 e led_en $end $enddefinitions $end\n#0 0a 0b 0c 0d 0e\n",
     CHANGE_STEP_US, write_changes},
    {"logic CSV", "; Samplerate: 100 kHz\nvdd,video,vled,pwm,led_en\n", SAMPLE_STEP_US,
     write_levels},
    {"analog CSV", "Time [s],vdd,video,vled,pwm,led_en\n", SAMPLE_STEP_US, write_voltages},
};

static double now_s(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Returns the peak memory in kB, or 0 if the capture did not pass. */
static long judge(const char *program, const struct form *form, FILE *capture)
{
    const double megabytes = (double)ftell(capture) / 1e6;
    const double start_s = now_s();
    struct rusage usage;
    int status;

    rewind(capture);
    const pid_t child = fork();
    if (child == 0) {
        dup2(fileno(capture), STDIN_FILENO);
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        execl(program, program, "-m", "B156XTN02.0", "trace", "check", "-", (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0)
        return 0;
    const double seconds = now_s() - start_s;
    printf("  %-11s %5.0f MB in %5.2f s, %4.0f MB/s, peak memory %.1f MB\n", form->name, megabytes,
           seconds, megabytes / seconds, (double)usage.ru_maxrss / 1000);
    fflush(stdout);
    return usage.ru_maxrss;
}

static long measure(const char *program, const struct form *form, long megabytes)
{
    FILE *capture = tmpfile();

    if (!capture)
        return 0;
    fputs(form->header, capture);
    for (long long start_us = 0; !ferror(capture) && ftell(capture) < megabytes * 1000000;
         start_us += CYCLE_US)
        for (long time_us = 0; time_us < CYCLE_US; time_us += form->step_us)
            form->write_sample(capture, start_us, time_us);
    const long peak_kb =
        fflush(capture) == 0 && !ferror(capture) ? judge(program, form, capture) : 0;
    fclose(capture);
    return peak_kb;
}

int main(int count, char **words)
{
    const char *const usual_sizes[] = {"100", "1000", NULL};
    const char *const *sizes = count > 2 ? (const char *const *)words + 2 : usual_sizes;

    if (count < 2)
        return EXIT_FAILURE;
    printf("trace check, from a file just written (wall clock; target: flat memory):\n");
    fflush(stdout);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        long first_kb = 0;
        for (const char *const *size = sizes; *size; size++) {
            const long peak_kb = measure(words[1], &forms[i], strtol(*size, NULL, 10));
            first_kb = first_kb ? first_kb : peak_kb;
            if (!peak_kb || peak_kb > first_kb + FLAT_WITHIN_KB) {
                fprintf(stderr, "%s of %s MB: %s\n", forms[i].name, *size,
                        peak_kb ? "memory grew" : "it could not be written, or did not pass");
                return EXIT_FAILURE;
            }
        }
    }
    return EXIT_SUCCESS;
}
