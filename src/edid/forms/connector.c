/* The name of the output to which a log or a registry file assigns an EDID. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "edid/forms/readers.h"
#include "edid/forms/token.h"
#include "util/memory.h"

#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"

enum {
    LINE_READ_MAX = 256,
    MENTION_REACH_LINES = 4, /* a name that is merely mentioned must be this near */
};

struct mention {
    const char *start;
    size_t length;
    int line;
};

/* A kind of output, and then its number: "eDP-1", "LVDS1", "HDMI-A-1". */
static bool is_connector_at(const char *at)
{
    static const char *const kinds[] = {
        "eDP", "LVDS", "DP",  "DisplayPort", "HDMI", "VGA",
        "DVI", "DSI",  "DPI", "DFP",         "CRT",  "Virtual",
    };

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (*at != *kinds[i] || strncmp(at, kinds[i], strlen(kinds[i])) != 0)
            continue;
        const char *rest = at + strlen(kinds[i]);
        if (rest[0] == '-' && isupper((unsigned char)rest[1]) && rest[2] == '-')
            rest += 2;
        if (isdigit((unsigned char)rest[*rest == '-']))
            return true;
    }
    return false;
}

static const char *find_connector(const char *line)
{
    for (const char *at = line; *at; at++)
        if ((at == line || !isalnum((unsigned char)at[-1])) && is_connector_at(at))
            return at;
    return NULL;
}

/* The name in a line that opens an output's section, or NULL. */
static const char *find_heading(const char *line)
{
    static const char *const openers[] = {"EDID for output ", "\\DISPLAY\\"};
    const char *first = line + strspn(line, " \t>");
    const char *after = first + strspn(first, NAME_CHARACTERS);

    if (strncmp(after, " connected", 10) == 0 || strncmp(after, " disconnected", 13) == 0)
        return first;
    for (size_t i = 0; i < COUNT_OF(openers); i++) {
        const char *opener = strstr(line, openers[i]);
        if (opener)
            return opener + strlen(openers[i]);
    }
    return strstr(line, "- EDID for ") ? find_connector(line) : NULL;
}

static void note_names(const char *line, int number, struct mention *heading,
                       struct mention *mention)
{
    char copy[LINE_READ_MAX];
    const size_t length = MIN_OF((size_t)(line_after(line) - line), sizeof copy - 1);

    memcpy(copy, line, length);
    copy[length] = '\0';
    const char *name = find_heading(copy);
    struct mention *noted = name ? heading : mention;
    name = name ? name : find_connector(copy);
    if (name)
        *noted = (struct mention){line + (name - copy), strspn(name, NAME_CHARACTERS), number};
}

void name_connectors(const char *text, struct edid_list *list)
{
    int line = 1;

    for (size_t i = 0; i < list->count; i++) {
        struct edid_origin *origin = &list->items[i].origin;
        struct mention heading = {0};
        struct mention mention = {0};

        for (; line <= origin->line; line++, text = line_after(text))
            note_names(text, line, &heading, &mention);
        if (!heading.start && origin->line - mention.line <= MENTION_REACH_LINES)
            heading = mention;
        if (heading.start)
            snprintf(origin->connector, sizeof origin->connector, "%.*s", (int)heading.length,
                     heading.start);
    }
}
