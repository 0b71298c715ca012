#include "timing/capture_map.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/name.h"

enum {
    SCORE_ALIAS = 1,
    SCORE_NAME,
    SCORE_SPELLING,
};

/* What schematics call these lines. */
static const char *const aliases[CAPTURE_LINES][6] = {
    [LINE_VDD] = {"lcd_vdd", "lcd_vcc", "panel_vdd"},
    [LINE_VLED] = {"led_vcc", "bl_pwr"},
    [LINE_VIDEO] = {"video_en", "lvds_en"},
    [LINE_PWM] = {"bl_pwm", "bklt_pwm", "led_pwm", "vpwm_en", "s_pwmin"},
    [LINE_LED_EN] = {"bl_en", "bl_enable", "bklt_en", "bl_on", "vled_en"},
    [LINE_HPD] = {"edp_hpd"},
};

static enum status add_wish(struct capture_map *map, char *item, struct error *error)
{
    char *channel = strchr(item, '=');

    if (!channel || name_equal(channel + 1, ""))
        return FAIL(error, STATUS_USAGE, "--map takes LINE=CHANNEL, such as vdd=D0, not '%s'",
                    item);
    *channel++ = '\0';
    const int line = name_find(item, line_names, LINE_COUNT);
    if (line < 0)
        return FAIL(error, STATUS_USAGE,
                    "--map: unknown line '%s'; did you mean '%s'? The form is LINE=CHANNEL", item,
                    name_nearest(item, line_names, CAPTURE_LINES));
    if (line >= CAPTURE_LINES)
        return STATUS_OK; /* no rule governs it */

    struct capture_wish *wish = &map->lines[line];
    if (*wish->channel)
        return FAIL(error, STATUS_USAGE, "--map names %s twice", line_names[line]);
    channel += strspn(channel, " ");
    wish->is_inverted = *channel == '!';
    wish->is_left_out = name_equal(channel, "none");
    snprintf(wish->channel, sizeof wish->channel, "%s", channel + wish->is_inverted);
    return STATUS_OK;
}

enum status capture_map_add(struct capture_map *map, const char *text, struct error *error)
{
    char *copy = memory_string(text);
    char *rest = NULL;
    enum status status = STATUS_OK;

    for (char *item = strtok_r(copy, ",", &rest); item && status == STATUS_OK;
         item = strtok_r(NULL, ",", &rest))
        status = add_wish(map, item, error);
    free(copy);
    return status;
}

static int score_wish(const struct capture_wish *wish, const char *name, const char *long_name)
{
    if (!*wish->channel || wish->is_left_out)
        return 0;
    if (strcmp(wish->channel, name) == 0)
        return SCORE_SPELLING;
    return name_equal(wish->channel, name) || name_equal(wish->channel, long_name) ? SCORE_NAME : 0;
}

static int score_line(const struct capture_map *map, enum line line, const char *name,
                      const char *long_name)
{
    if (*map->lines[line].channel)
        return score_wish(&map->lines[line], name, long_name);

    /* A channel that the user gave to one line is not guessed to be another. */
    for (size_t other = 0; other < CAPTURE_LINES; other++)
        if (score_wish(&map->lines[other], name, long_name))
            return 0;
    if (name_equal(name, line_names[line]))
        return SCORE_NAME;
    return name_find(name, aliases[line], COUNT_OF(aliases[line])) >= 0 ? SCORE_ALIAS : 0;
}

static void note_name(struct channel_search *search, const char *name)
{
    const size_t used = strlen(search->names);
    const size_t room = sizeof search->names - used;

    if (strlen(name) + sizeof ", , ..." <= room)
        snprintf(search->names + used, room, "%s%s", used ? ", " : "", name);
    else if (!strstr(search->names, "..."))
        snprintf(search->names + used, room, ", ...");
}

void channel_search_offer(struct channel_search *search, const char *key, const char *name,
                          const char *long_name)
{
    if (!long_name)
        long_name = name;
    note_name(search, name);
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        struct channel_choice *choice = &search->choices[line];
        const int score =
            search->lines & LINE_BIT(line) ? score_line(search->map, line, name, long_name) : 0;

        if (score > choice->score) {
            *choice = (struct channel_choice){.score = score};
            snprintf(choice->key, sizeof choice->key, "%s", key);
            snprintf(choice->name, sizeof choice->name, "%s", long_name);
        } else if (score && score == choice->score && strcmp(choice->key, key) != 0) {
            snprintf(choice->rival, sizeof choice->rival, "%s", long_name);
        }
    }
}

enum status channel_search_finish(const struct channel_search *search, const char *source_name,
                                  struct error *error)
{
    bool has_any = false;

    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        const struct capture_wish *wish = &search->map->lines[line];
        const struct channel_choice *choice = &search->choices[line];

        if (!(search->lines & LINE_BIT(line)))
            continue;
        if (*wish->channel && !wish->is_left_out && !choice->score)
            return FAIL(error, STATUS_USAGE, "%s has no channel '%s' for %s; it has: %s",
                        source_name, wish->channel, line_names[line], search->names);
        if (*choice->rival)
            return FAIL(error, STATUS_USAGE,
                        "in %s, both '%s' and '%s' could be %s; choose one with --map", source_name,
                        choice->name, choice->rival, line_names[line]);
        for (enum line other = LINE_VDD; other < line && choice->score; other++)
            if (strcmp(search->choices[other].key, choice->key) == 0 && *wish->channel)
                return FAIL(error, STATUS_USAGE, "--map gives '%s' to both %s and %s", choice->name,
                            line_names[other], line_names[line]);
        has_any |= choice->score > 0;
    }
    if (!has_any)
        return FAIL(error, STATUS_USAGE,
                    "no channel of %s is named after a line of the panel; say which is which, as "
                    "in --map vdd=D0,video=D1,led_en=D2. It has: %s",
                    source_name, *search->names ? search->names : "no channels");
    return STATUS_OK;
}
