#include "edid/diff.h"

#include <stdio.h>
#include <string.h>

#include "edid/decoder.h"
#include "util/memory.h"

struct side {
    const struct edid_image *image;
    struct edid_decoded decoded;
};

struct comparison {
    struct side a;
    struct side b;
    struct edid_difference *differences;
    size_t count;
};

static bool is_aligned_edid(const struct side *side)
{
    return edid_contents_is_aligned(side->decoded.contents.kind);
}

static size_t bytes_within(const struct side *side, size_t offset, size_t length)
{
    return offset < side->image->length ? MIN_OF(length, side->image->length - offset) : 0;
}

static bool bytes_differ(const struct comparison *pair, size_t offset, size_t length)
{
    const size_t present = bytes_within(&pair->a, offset, length);

    return present != bytes_within(&pair->b, offset, length) ||
           memcmp(pair->a.image->bytes + offset, pair->b.image->bytes + offset, present) != 0;
}

static struct phrase bytes_of(const struct side *side, size_t offset, size_t length)
{
    const size_t present = bytes_within(side, offset, length);

    return present ? phrase_hex(side->image->bytes + offset, present) : (struct phrase){"absent"};
}

static void add_difference(struct comparison *pair, size_t offset, size_t length, const char *name,
                           const char *a, const char *b)
{
    pair->differences =
        memory_resize(pair->differences, pair->count + 1, sizeof *pair->differences);
    struct edid_difference *difference = &pair->differences[pair->count++];
    const bool has_both =
        pair->a.image->length >= EDID_BLOCK_SIZE && pair->b.image->length >= EDID_BLOCK_SIZE;

    *difference = (struct edid_difference){
        .offset = offset,
        .length = length,
        .is_per_unit =
            has_both && edid_byte_is_per_unit(pair->a.image->bytes, pair->b.image->bytes, offset),
    };
    snprintf(difference->field, sizeof difference->field, "%s", name);

    /* Where the meanings are alike, only the bytes can show what differs. */
    const bool is_alike = strcmp(a, b) == 0;
    snprintf(difference->a, sizeof difference->a, "%s",
             is_alike ? bytes_of(&pair->a, offset, length).text : a);
    snprintf(difference->b, sizeof difference->b, "%s",
             is_alike ? bytes_of(&pair->b, offset, length).text : b);
}

/* Each of these compares what starts at `offset` and returns its length, or 0 if it is not theirs.
 */

static size_t compare_lone_block(struct comparison *pair, size_t offset)
{
    const bool is_in_a = offset < pair->a.image->length;
    const struct side *owner = is_in_a ? &pair->a : &pair->b;
    const size_t length = bytes_within(owner, offset, EDID_BLOCK_SIZE);
    struct phrase name = {0};
    struct phrase value = {0};

    if (offset == 0 || offset % EDID_BLOCK_SIZE || (is_in_a && offset < pair->b.image->length))
        return 0;
    phrase_add(&name, "Block %zu", offset / EDID_BLOCK_SIZE);
    if (is_aligned_edid(owner) && offset < edid_declared_length(owner->image->bytes))
        phrase_add(&value, "%s extension", extension_name(owner->image->bytes[offset]));
    else
        phrase_add(&value, "%zu bytes", length);
    add_difference(pair, offset, length, name.text, is_in_a ? value.text : "absent",
                   is_in_a ? "absent" : value.text);
    return length;
}

static size_t compare_unlike_descriptors(struct comparison *pair, size_t offset)
{
    const size_t position = offset - EDID_AT_DESCRIPTORS;
    const uint8_t *a = pair->a.image->bytes + offset;
    const uint8_t *b = pair->b.image->bytes + offset;
    struct phrase name = {0};

    if (offset < EDID_AT_DESCRIPTORS || offset >= EDID_AT_EXTENSION_COUNT ||
        position % EDID_DESCRIPTOR_SIZE || !is_aligned_edid(&pair->a) ||
        !is_aligned_edid(&pair->b) ||
        offset + EDID_DESCRIPTOR_SIZE > MIN_OF(pair->a.image->length, pair->b.image->length) ||
        edid_descriptor_tag(a) == edid_descriptor_tag(b))
        return 0;
    phrase_add(&name, "Descriptor %zu", position / EDID_DESCRIPTOR_SIZE + 1);
    add_difference(pair, offset, EDID_DESCRIPTOR_SIZE, name.text, descriptor_summary(a).text,
                   descriptor_summary(b).text);
    return EDID_DESCRIPTOR_SIZE;
}

static bool is_same_field(const struct edid_field *field, const struct edid_field *guide)
{
    return field && field->offset == guide->offset && field->length == guide->length &&
           strcmp(field->name, guide->name) == 0;
}

/* Where the layouts part, the sounder image names the field and the other shows its bytes. */
static size_t compare_fields(struct comparison *pair, size_t offset)
{
    const struct edid_field *a = edid_field_at(&pair->a.decoded, offset);
    const struct edid_field *b = edid_field_at(&pair->b.decoded, offset);
    const bool a_is_sounder = pair->a.decoded.contents.kind < pair->b.decoded.contents.kind;
    const struct edid_field *guide = a && (a_is_sounder || !b) ? a : b;
    const size_t length = guide ? guide->offset + guide->length - offset : 1;

    if (!guide)
        return length;
    const bool a_fits = guide->offset == offset && is_same_field(a, guide);
    const bool b_fits = guide->offset == offset && is_same_field(b, guide);

    /* A value can change through bits that another field holds. A checksum's verdict is no value.
     */
    const bool is_checksum = strstr(guide->name, "hecksum");
    const bool values_differ = a_fits && b_fits && !is_checksum && strcmp(a->value, b->value) != 0;
    if (values_differ || bytes_differ(pair, offset, length))
        add_difference(pair, offset, length, guide->name,
                       a_fits ? a->value : bytes_of(&pair->a, offset, length).text,
                       b_fits ? b->value : bytes_of(&pair->b, offset, length).text);
    return length;
}

size_t edid_diff(const struct edid_image *a, const struct edid_image *b,
                 struct edid_difference **differences)
{
    struct comparison pair = {.a.image = a, .b.image = b};

    edid_decode(a, &pair.a.decoded);
    edid_decode(b, &pair.b.decoded);
    for (size_t offset = 0; offset < MAX_OF(a->length, b->length);) {
        size_t length = compare_lone_block(&pair, offset);
        if (!length)
            length = compare_unlike_descriptors(&pair, offset);
        if (!length)
            length = compare_fields(&pair, offset);
        offset += length;
    }
    edid_decoded_free(&pair.a.decoded);
    edid_decoded_free(&pair.b.decoded);
    *differences = pair.differences;
    return pair.count;
}
