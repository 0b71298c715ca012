#include "model/identify.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/name.h"

enum {
    IDENTITY_BYTES = EDID_AT_PRODUCT + 2,

    /* Some system makers put a 5-byte part number and a revision before a shortened name. */
    PART_NUMBER_BYTES = 6,
};

/* From weakest to strongest. */
enum naming {
    NAMING_NONE,
    NAMING_OTHER,
    NAMING_PARTIAL,
    NAMING_FULL,
};

const char *match_name(enum match match)
{
    static const char *const names[] = {"none", "candidate", "variant", "exact"};

    return names[match];
}

bool identify_same_image(const struct edid_image *reference, const uint8_t *bytes, size_t length)
{
    /* A dump may go on past the EDID, with padding or a mirror of it. */
    return length >= reference->length &&
           edid_same_apart_from_unit(reference->bytes, reference->length, bytes, reference->length);
}

static bool code_agrees(const struct model *model, const uint8_t *bytes)
{
    char letters[4];

    edid_manufacturer(bytes, letters);
    for (size_t i = 0; i < model->product_count; i++)
        if (model->products[i] == edid_product(bytes))
            return strcmp(letters, model->manufacturer) == 0;
    return false;
}

/* A model's name mixes letters and digits; a maker's name has no digits. */
static bool looks_like_a_model(const char *text)
{
    size_t letters = 0;
    size_t digits = 0;

    for (; *text; text++) {
        letters += (unsigned char)*text < 0x80 && isalpha((unsigned char)*text);
        digits += isdigit((unsigned char)*text) != 0;
    }
    return letters >= 2 && digits >= 3;
}

static enum naming naming_of(const struct model *model, const char *text)
{
    const bool may_be_shortened = strlen(text) == EDID_TEXT_SIZE;
    enum naming naming = looks_like_a_model(text) ? NAMING_OTHER : NAMING_NONE;

    for (size_t i = 0; i < model->edid_names.count; i++) {
        const char *name = model->edid_names.items[i];
        if (name_equal(text, name))
            return NAMING_FULL;
        if (naming == NAMING_OTHER &&
            (name_starts_with(name, text) ||
             (may_be_shortened && name_starts_with(name, text + PART_NUMBER_BYTES))))
            naming = NAMING_PARTIAL;
    }
    return naming;
}

static enum naming find_name(const struct model *model, const uint8_t *base,
                             char name[EDID_TEXT_SIZE + 1])
{
    enum naming best = NAMING_NONE;

    for (size_t i = 0; i < EDID_DESCRIPTOR_COUNT; i++) {
        const int tag = edid_descriptor_tag(edid_descriptor(base, i));
        char text[EDID_TEXT_SIZE + 1];
        if (tag != EDID_TAG_NAME && tag != EDID_TAG_TEXT)
            continue;
        edid_descriptor_text(edid_descriptor(base, i), text);
        const enum naming naming = naming_of(model, text);
        if (naming > best) {
            best = naming;
            memcpy(name, text, sizeof text);
        }
    }
    for (char *at = name; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    return best;
}

PRINTF_LIKE(3)
static struct identity conclude(enum match match, const struct model *model, const char *format,
                                ...)
{
    struct identity identity = {.match = match, .model = match == MATCH_NONE ? NULL : model};
    va_list values;

    va_start(values, format);
    vsnprintf(identity.reason, sizeof identity.reason, format, values);
    va_end(values);
    return identity;
}

static struct identity identify_by_name(const struct model *model, const uint8_t *base)
{
    const struct edid_timing native = edid_descriptor_timing(edid_descriptor(base, 0));
    char name[EDID_TEXT_SIZE + 1] = "";
    char why[96];
    const enum naming naming = find_name(model, base, name);

    if (naming == NAMING_OTHER)
        return conclude(MATCH_NONE, model, "it shares its product code with %s, but is named %s",
                        model->name, name);
    if (naming != NAMING_FULL)
        return conclude(MATCH_CANDIDATE, model,
                        "its product code agrees, but the image differs and %s to confirm it",
                        naming == NAMING_NONE ? "it has no name" : "its name is too short");
    if (!video_limits_allow(&model->video, &native, why, sizeof why))
        return conclude(MATCH_CANDIDATE, model, "its product code and name agree, but %s", why);
    return conclude(MATCH_VARIANT, model,
                    "its product code, name and native timing agree, but other bytes differ from "
                    "the table's image%s",
                    edid_first_bad_block(base, EDID_BLOCK_SIZE) < 0 ? ""
                                                                    : " and its checksum is wrong");
}

static struct identity identify_nothing(const uint8_t *bytes, size_t length, const char *whose)
{
    char letters[4];

    if (length < IDENTITY_BYTES || !edid_has_header(bytes, length))
        return conclude(MATCH_NONE, NULL, "it is not an EDID, or its start is damaged");
    edid_manufacturer(bytes, letters);
    return conclude(MATCH_NONE, NULL, "its product code, %s 0x%04X, is not that of %s", letters,
                    edid_product(bytes), whose);
}

struct identity identify_as(const struct model *model, const uint8_t *bytes, size_t length)
{
    if (identify_same_image(&model->image, bytes, length))
        return conclude(MATCH_EXACT, model, "it holds the table's image%s%s",
                        model->image_note ? ". " : "", model->image_note ? model->image_note : "");
    if (length < IDENTITY_BYTES || !code_agrees(model, bytes))
        return identify_nothing(bytes, length, model->name);
    if (length < EDID_BLOCK_SIZE || !edid_has_header(bytes, length))
        return conclude(MATCH_CANDIDATE, model, "its product code agrees, but %s",
                        length < EDID_BLOCK_SIZE ? "it is cut short" : "its header is damaged");
    return identify_by_name(model, bytes);
}

struct identity identify(const struct catalog *catalog, const uint8_t *bytes, size_t length)
{
    struct identity best = identify_nothing(bytes, length, "any known model");

    for (size_t i = 0; length >= IDENTITY_BYTES && i < catalog_count(catalog); i++) {
        const struct model *model = catalog_at(catalog, i);
        if (!code_agrees(model, bytes))
            continue;

        /* Of two that match equally well, a user's table wins over a built-in one. */
        const struct identity identity = identify_as(model, bytes, length);
        if (identity.match > best.match ||
            (identity.match == best.match && (!best.model || best.model->is_built_in)))
            best = identity;
    }
    return best;
}

const struct model *identify_model(const struct catalog *catalog, const uint8_t *bytes,
                                   size_t length)
{
    const struct identity identity = identify(catalog, bytes, length);

    return match_is_sure(identity.match) ? identity.model : NULL;
}
