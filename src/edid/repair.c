#include "edid/repair.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edid/edit.h"
#include "util/error.h"
#include "util/memory.h"

enum {
    /*
     * A checksum agrees by chance once in 256 times, so it confirms only a small change. More
     * wrong bytes than this may be another build of the model.
     */
    MOST_WRONG_BYTES = 4,

    /* With more than this, a reference is not even shown. */
    MOST_UNLIKE_BYTES = 24,
};

PRINTF_LIKE(2) static void tell(struct repair *repair, const char *format, ...)
{
    size_t used = strlen(repair->account);
    va_list values;

    if (used && used + 1 < sizeof repair->account)
        repair->account[used++] = ' ';
    va_start(values, format);
    vsnprintf(repair->account + used, sizeof repair->account - used, format, values);
    va_end(values);
}

static bool is_valid(const struct edid_image *image)
{
    return edid_contents(image->bytes, image->length).kind == CONTENTS_VALID;
}

static void realign(struct repair *repair)
{
    struct edid_image *image = &repair->image;
    const int shift = repair->contents.shift;
    const size_t distance = (size_t)abs(shift);

    if (shift > 0) {
        /* A read that starts late wraps around the chip, so the first bytes may be the last. */
        uint8_t first[2 * EDID_BLOCK_SIZE];
        const size_t whole_length = image->length;
        memcpy(first, image->bytes, distance);
        memmove(image->bytes, image->bytes + distance, whole_length - distance);
        memcpy(image->bytes + whole_length - distance, first, distance);
        if (!is_valid(image))
            image->length -= distance;
    } else {
        image->length = MIN_OF(image->length + distance, sizeof image->bytes);
        memmove(image->bytes + distance, image->bytes, image->length - distance);
        memcpy(image->bytes, edid_header, distance);
    }
    tell(repair, "Moved the bytes back to their places.");
}

static void restore_header(struct repair *repair)
{
    struct edid_image *image = &repair->image;

    if (image->length < EDID_HEADER_SIZE || edid_has_header(image->bytes, image->length))
        return;
    memcpy(image->bytes, edid_header, EDID_HEADER_SIZE);
    tell(repair, "Restored the header.");
}

/* How many bytes were read at all. */
static size_t surviving_length(const struct edid_image *image)
{
    const size_t erased_from = edid_contents(image->bytes, image->length).erased_from;

    return erased_from ? erased_from : image->length;
}

static bool is_per_unit(const struct edid_image *reference, const struct edid_image *image,
                        size_t offset)
{
    if (image->length < EDID_BLOCK_SIZE)
        return offset >= EDID_AT_SERIAL && offset <= EDID_AT_YEAR;
    return edid_byte_is_per_unit(reference->bytes, image->bytes, offset);
}

static size_t count_unlike(const struct edid_image *reference, const struct edid_image *image)
{
    const size_t length = MIN_OF(reference->length, surviving_length(image));
    size_t count = 0;

    for (size_t at = 0; at < length; at++)
        count += reference->bytes[at] != image->bytes[at] && !is_per_unit(reference, image, at);
    return count;
}

static const struct edid_reference *nearest_reference(const struct repair_options *options,
                                                      const struct edid_image *image)
{
    const struct edid_reference *nearest = NULL;
    const size_t surviving = surviving_length(image);
    const bool is_chosen = options->reference_count == 1;
    size_t fewest = is_chosen ? SIZE_MAX : MIN_OF(MOST_UNLIKE_BYTES, surviving / 8);

    for (size_t i = 0; i < options->reference_count; i++) {
        const size_t count = count_unlike(options->references[i].image, image);
        if (count < fewest && (is_chosen || surviving >= EDID_AT_SERIAL)) {
            fewest = count;
            nearest = &options->references[i];
        }
    }
    return nearest;
}

/* The reference, with this unit's serial and date, and its old checksum. */
static void merge(const struct edid_image *reference, const struct edid_image *image,
                  struct edid_image *merged)
{
    const size_t length = MIN_OF(surviving_length(image), EDID_BLOCK_SIZE);

    *merged = *reference;
    for (size_t at = 0; at < length; at++)
        if (is_per_unit(reference, image, at))
            merged->bytes[at] = image->bytes[at];
}

static size_t count_different(const struct edid_image *a, const struct edid_image *b)
{
    size_t count = 0;

    for (size_t at = 0; at < a->length; at++)
        count += a->bytes[at] != b->bytes[at];
    return count;
}

static void adopt(struct repair *repair, const struct edid_image *mended)
{
    const size_t count = count_different(mended, &repair->image);
    size_t at = 0;

    while (mended->bytes[at] == repair->image.bytes[at])
        at++;
    const unsigned flipped = mended->bytes[at] ^ repair->image.bytes[at];
    if (count == 1 && !(flipped & (flipped - 1)))
        tell(repair, "Restored a flipped bit: bit %d at offset 0x%02zX.", ffs((int)flipped) - 1,
             at);
    else
        tell(repair, "Restored %zu byte%s, from offset 0x%02zX.", count, count == 1 ? "" : "s", at);
    if (count == 1 && at % EDID_BLOCK_SIZE == EDID_AT_CHECKSUM)
        tell(repair, "The image of %s confirms every other byte.", repair->reference->name);
    else
        tell(repair, "The image of %s and the old checksum both confirm the result.",
             repair->reference->name);
    repair->image = *mended;
}

static bool restore_from_reference(struct repair *repair)
{
    const struct edid_image *reference = repair->reference->image;
    struct edid_image merged;

    if (surviving_length(&repair->image) < reference->length)
        return false;
    merge(reference, &repair->image, &merged);
    const size_t wrong = count_different(&merged, &repair->image);
    if (wrong && wrong <= MOST_WRONG_BYTES && is_valid(&merged))
        adopt(repair, &merged);
    else if (count_different(reference, &repair->image) == 1 && is_valid(reference))
        adopt(repair, reference);
    else
        return false;
    return true;
}

static bool is_whole(const struct edid_image *image)
{
    return image->length >= EDID_BLOCK_SIZE &&
           surviving_length(image) >= edid_declared_length(image->bytes);
}

static bool force(const struct repair_options *options, struct repair *repair)
{
    struct edid_image *image = &repair->image;

    if (options->takes_image && repair->reference) {
        struct edid_image merged;
        merge(repair->reference->image, image, &merged);
        *image = merged;
        tell(repair, "Took all but serial and date from the image of %s, as asked.",
             repair->reference->name);
    } else if (options->renews_checksum && is_whole(image)) {
        tell(repair, "Renewed the checksum, as asked: any wrong byte is still wrong.");
    } else {
        return false;
    }
    edid_renew_checksums(image);
    return true;
}

static void explain_failure(struct repair *repair)
{
    const struct edid_image *image = &repair->image;
    const struct edid_reference *reference = repair->reference;

    if (!is_whole(image)) {
        tell(repair,
             "The bytes from offset 0x%02zX on are missing, and nothing can confirm a "
             "guess at them. Check the connection and read it again.",
             surviving_length(image));
    } else if (!reference) {
        tell(repair, "A checksum cannot tell which byte is wrong, and no known model's image is "
                     "close. Give a good EDID of the same model with --golden, or keep the bytes "
                     "as they are with --new-checksum.");
        return;
    } else if (count_unlike(reference->image, image) == 0) {
        tell(repair, "The wrong byte is in the serial, the date or the checksum, which no image "
                     "can confirm. --new-checksum keeps them as they are.");
        return;
    } else {
        tell(repair, "The image of %s and the old checksum agree on no small repair.",
             reference->name);
    }
    if (reference)
        tell(repair,
             "If it is a %s, --from-image with that model takes all but serial and date "
             "from its image.",
             reference->name);
}

static enum repair_outcome mend(const struct repair_options *options, struct repair *repair)
{
    if (repair->contents.kind == CONTENTS_SHIFTED)
        realign(repair);
    restore_header(repair);
    repair->reference = nearest_reference(options, &repair->image);
    if (repair->contents.kind == CONTENTS_VALID) {
        /* Somebody may have put a new checksum over the damage already. */
        if (options->takes_image && repair->reference &&
            count_unlike(repair->reference->image, &repair->image) && force(options, repair))
            return REPAIR_UNCONFIRMED;
        tell(repair, "There is nothing to repair.");
        return REPAIR_NOT_NEEDED;
    }
    if (is_valid(&repair->image)) {
        tell(repair, "The old checksum confirms the result.");
        return REPAIR_CONFIRMED;
    }
    if (repair->reference && restore_from_reference(repair))
        return REPAIR_CONFIRMED;
    if (force(options, repair))
        return REPAIR_UNCONFIRMED;
    if (repair->account[0]) {
        repair->account[0] = '\0';
        tell(repair, "With the header in its place, it is still damaged.");
    }
    explain_failure(repair);
    return REPAIR_IMPOSSIBLE;
}

void edid_repair(const struct edid_image *damaged, const struct repair_options *options,
                 struct repair *repair)
{
    struct edid_image *image = &repair->image;

    *repair = (struct repair){
        .outcome = REPAIR_IMPOSSIBLE,
        .contents = edid_contents(damaged->bytes, damaged->length),
        .image = *damaged,
    };
    if (repair->contents.kind == CONTENTS_SPD)
        tell(repair,
             "This was read from a memory module, not a display. Never write an EDID there.");
    else if (!edid_contents_is_edid(repair->contents.kind))
        tell(repair,
             "There is no EDID here to repair. 'edid write' puts a whole image on a panel.");
    else
        repair->outcome = mend(options, repair);
    if (repair->outcome != REPAIR_IMPOSSIBLE)
        image->length = edid_declared_length(image->bytes);
}
