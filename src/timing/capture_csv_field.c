#include "timing/capture_csv_field.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "timing/capture_number.h"
#include "util/quantity.h"

static char *split_quoted(char *at, char separator)
{
    char *out = at;

    for (at++; *at && (*at != '"' || at[1] == '"'); at++) {
        at += *at == '"';
        *out++ = *at;
    }
    at = strchrnul(at, separator);
    const bool has_more = *at != '\0';
    *out = '\0';
    return has_more ? at + 1 : NULL;
}

static char *split_plain(char *field, char separator)
{
    char *end = field;

    while (*end && *end != separator)
        end++;
    char *next = *end ? end + 1 : NULL;
    while (end > field && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    *end = '\0';
    return next;
}

int csv_split(char *line, char separator, char **fields, int most)
{
    int count = 0;

    while (line && count < most) {
        while (*line == ' ' || (*line == '\t' && separator != '\t'))
            line++;
        fields[count++] = line;
        line = *line == '"' ? split_quoted(line, separator) : split_plain(line, separator);
    }
    return count;
}

bool csv_is_filler(const char *line)
{
    const char *start = line + strspn(line, " \"");

    /* "#REF!" and "#N/A" are a spreadsheet's errors, not comments. */
    const size_t word_length = *start == '#' ? strspn(start, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;
    const bool is_error =
        word_length > 1 &&
        (start[word_length] == '!' || start[word_length] == '?' || strncmp(start, "#N/A", 4) == 0);

    return *start == ';' || (*start == '#' && !is_error) || !line[strspn(line, " \t,;|\"\x1A")];
}

bool csv_read_value(const char *field, long double *value)
{
    const char *end = capture_scan_number(field, value);

    if (end)
        return !*end && fabsl(*value) < 1e30L;
    *value = NAN;
    return !*field || strcasecmp(field, "x") == 0 || strcasecmp(field, "nan") == 0;
}

bool csv_read_date(const char *field, int64_t *time_ns)
{
    struct tm date = {0};
    long double seconds = 0;
    const char *rest = strptime(field, "%Y-%m-%d", &date);

    if (!rest || !*rest || !strchr("Tt ", *rest) || date.tm_year < 70 || date.tm_year > 300)
        return false;
    rest = strptime(rest + 1, "%H:%M:", &date);
    if (!rest || !capture_scan_number(rest, &seconds) || seconds < 0 || seconds >= 61)
        return false;
    *time_ns = (int64_t)timegm(&date) * NS_PER_S + llrintl(seconds * NS_PER_S);
    return true;
}
