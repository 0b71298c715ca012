#include "edid/edit.h"

#include <string.h>

#include "edid/decode.h"
#include "util/memory.h"

enum {
    NO_SLOT = -1,
    TEXT_AT = EDID_DESCRIPTOR_SIZE - EDID_TEXT_SIZE,
};

void edid_renew_checksums(struct edid_image *image)
{
    for (size_t at = 0; at + EDID_BLOCK_SIZE <= image->length; at += EDID_BLOCK_SIZE)
        image->bytes[at + EDID_AT_CHECKSUM] = edid_block_checksum(image->bytes + at);
}

static void put_number(uint8_t *bytes, size_t size, int64_t number)
{
    for (size_t i = 0; i < size && number != EDID_KEEP; i++)
        bytes[i] = (uint8_t)(number >> 8 * i);
}

static int slot_with_tag(const struct edid_image *image, int tag)
{
    for (int slot = 0; slot < EDID_DESCRIPTOR_COUNT; slot++)
        if (edid_descriptor_tag(edid_descriptor(image->bytes, (size_t)slot)) == tag)
            return slot;
    return NO_SLOT;
}

/* The first descriptor is kept for the native timing. */
static int spare_slot(const struct edid_image *image)
{
    for (int slot = 1; slot < EDID_DESCRIPTOR_COUNT; slot++)
        if (edid_descriptor_is_spare(edid_descriptor(image->bytes, (size_t)slot)))
            return slot;
    return NO_SLOT;
}

/* The bytes of an EDID that hold a string. */
struct place {
    size_t offset;
    size_t size; /* 0 if there is no such place */
};

/* Of the last plain text with this many bytes of room. */
static struct place last_text(const struct edid_image *image, size_t size)
{
    struct place place = {0};
    struct edid_decoded decoded;

    edid_decode(image, &decoded);
    for (size_t i = 0; i < decoded.text_count; i++) {
        const struct edid_text *text = &decoded.texts[i];
        if (text->tag == EDID_TAG_TEXT && edid_field_at(&decoded, text->offset)->length == size)
            place = (struct place){text->offset, size};
    }
    edid_decoded_free(&decoded);
    return place;
}

static struct place place_in_slot(int slot)
{
    if (slot == NO_SLOT)
        return (struct place){0};
    return (struct place){EDID_AT_DESCRIPTORS + (size_t)slot * EDID_DESCRIPTOR_SIZE + TEXT_AT,
                          EDID_TEXT_SIZE};
}

/* Makes the descriptor one with this tag. */
static struct place claim_slot(struct edid_image *image, int slot, int tag)
{
    const struct place place = place_in_slot(slot);

    if (place.size)
        memcpy(image->bytes + place.offset - TEXT_AT, (uint8_t[TEXT_AT]){[3] = (uint8_t)tag},
               TEXT_AT);
    return place;
}

/* A notebook panel seldom has a name descriptor: its name is its last text, or SPWG's part. */
static struct place find_place(struct edid_image *image, int tag)
{
    struct place place = place_in_slot(slot_with_tag(image, tag));

    if (!place.size && tag == EDID_TAG_NAME)
        place = last_text(image, EDID_TEXT_SIZE);
    if (!place.size)
        place = claim_slot(image, spare_slot(image), tag);
    if (!place.size && tag == EDID_TAG_NAME)
        place = last_text(image, EDID_SPWG_MAKER_PART_SIZE);
    return place;
}

static enum status check_text(const char *text, const char *what, struct error *error)
{
    const size_t length = strlen(text);

    for (size_t i = 0; i < length; i++)
        if (text[i] < ' ' || text[i] > '~')
            return FAIL(error, STATUS_USAGE, "an EDID's %s takes only printable ASCII", what);
    if (length == 0 || length > EDID_TEXT_SIZE)
        return FAIL(error, STATUS_USAGE, "an EDID's %s takes 1 to %d characters, and '%s' has %zu",
                    what, EDID_TEXT_SIZE, text, length);
    if (text[0] == ' ' || text[length - 1] == ' ')
        return FAIL(error, STATUS_USAGE, "readers would drop the spaces around the %s '%s'", what,
                    text);
    return STATUS_OK;
}

static enum status put_text(const struct edid_edit *edit, struct edid_image *image, int tag,
                            const char *text, struct error *error)
{
    const char *what = tag == EDID_TAG_NAME ? "name" : "serial text";
    const size_t length = strlen(text);

    TRY(check_text(text, what, error));
    const struct place place = edit->descriptor == EDID_KEEP
                                   ? find_place(image, tag)
                                   : claim_slot(image, (int)edit->descriptor - 1, tag);
    if (!place.size)
        return FAIL(error, STATUS_USAGE,
                    "this EDID has no room for a %s: all four descriptors are in use. %s"
                    "--descriptor N gives one of them up",
                    what,
                    tag == EDID_TAG_SERIAL ? "--serial sets a number, which needs none; " : "");
    if (length > place.size)
        return FAIL(
            error, STATUS_USAGE,
            "this EDID's name is an SPWG part number of up to %zu characters. For a longer one, "
            "--descriptor N gives up a descriptor",
            place.size);
    for (size_t i = 0; i < place.size; i++)
        image->bytes[place.offset + i] = i < length ? (uint8_t)text[i] : i == length ? '\n' : ' ';
    return STATUS_OK;
}

/* A DisplayID section has a checksum of its own, inside the block's. */
static void renew_section_checksum(uint8_t *block, size_t changed_at)
{
    const size_t checksum_at = 5 + (size_t)block[2];
    uint8_t checksum = 0;

    if (block[0] != EDID_EXTENSION_DISPLAYID || checksum_at >= EDID_AT_CHECKSUM ||
        changed_at >= checksum_at)
        return;
    for (size_t at = 1; at < checksum_at; at++)
        checksum = (uint8_t)(checksum - block[at]);
    block[checksum_at] = checksum;
}

static enum status put_byte(struct edid_image *image, struct edid_byte byte, struct error *error)
{
    const size_t within_block = byte.offset % EDID_BLOCK_SIZE;

    if (byte.offset >= image->length - image->length % EDID_BLOCK_SIZE)
        return FAIL(error, STATUS_USAGE, "offset 0x%02zX lies past the EDID's last whole block",
                    byte.offset);
    if (within_block == EDID_AT_CHECKSUM)
        return FAIL(error, STATUS_USAGE, "offset 0x%02zX is a checksum, which is worked out",
                    byte.offset);
    image->bytes[byte.offset] = byte.value;
    if (byte.offset >= EDID_BLOCK_SIZE)
        renew_section_checksum(image->bytes + byte.offset - within_block, within_block);
    return STATUS_OK;
}

static enum status put_all(const struct edid_edit *edit, struct edid_image *image,
                           struct error *error)
{
    if (edit->descriptor != EDID_KEEP && !edit->name == !edit->serial_text)
        return FAIL(error, STATUS_USAGE, "--descriptor goes with either --name or --serial-text");
    put_number(image->bytes + EDID_AT_PRODUCT, 2, edit->product);
    put_number(image->bytes + EDID_AT_SERIAL, 4, edit->serial);
    put_number(image->bytes + EDID_AT_WEEK, 1, edit->week);
    if (edit->year != EDID_KEEP)
        put_number(image->bytes + EDID_AT_YEAR, 1, edit->year - EDID_FIRST_YEAR);
    if (edit->name)
        TRY(put_text(edit, image, EDID_TAG_NAME, edit->name, error));
    if (edit->serial_text)
        TRY(put_text(edit, image, EDID_TAG_SERIAL, edit->serial_text, error));
    for (size_t i = 0; i < edit->byte_count; i++)
        TRY(put_byte(image, edit->bytes[i], error));
    return STATUS_OK;
}

static bool checksums_hold(const struct edid_image *image)
{
    return edid_first_bad_block(image->bytes,
                                MIN_OF(image->length, edid_declared_length(image->bytes))) < 0;
}

enum status edid_edit_apply(const struct edid_edit *edit, struct edid_image *image,
                            struct error *error)
{
    const struct edid_contents before = edid_contents(image->bytes, image->length);

    if (!edid_contents_is_aligned(before.kind) || image->length < EDID_BLOCK_SIZE)
        return FAIL(error, STATUS_FAILED, "it holds %s", before.description);
    const bool was_sealed = checksums_hold(image);
    TRY(put_all(edit, image, error));

    /* Bytes that make the old checksum right again are a repair, and hide nothing. */
    const bool is_mended = edit->byte_count && checksums_hold(image);
    if (!was_sealed && !is_mended && !edit->accepts_damage)
        return FAIL(error, STATUS_FAILED,
                    "it holds %s. A new checksum would hide that: see 'edid repair', or give "
                    "--new-checksum",
                    before.description);
    image->length = MIN_OF(image->length, edid_declared_length(image->bytes));
    edid_renew_checksums(image);
    return STATUS_OK;
}
