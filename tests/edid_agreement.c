/* Identity and timings, judged by edid-decode. Both outputs are cut down to the same lines. */
#include "support/edid_maker.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"
#include "util/text.h"

static const char *after(const char *line, const char *label)
{
    const char *found = strstr(line, label);

    return found ? found + strlen(label) : NULL;
}

static long number_after(const char *line, const char *label)
{
    return strtol(after(line, label), NULL, 10);
}

static void add_their_timing(const char *line, struct text *facts)
{
    char *end;
    const long width = strtol(after(line, ":"), &end, 10);
    const long height = strtol(end + 1, &end, 10);

    text_add(facts, "%ldx%ld%s %.0f kHz", width, height, *end == 'i' ? "i" : "",
             strtod(after(line, " kHz"), NULL) * 1000);
}

static char *their_facts(char *output)
{
    struct text facts = {0};
    bool is_in_timing = false;

    for (const char *line; (line = strsep(&output, "\n"));) {
        const char *start = line + strspn(line, " ");
        if (strncmp(line, "    Manufacturer: ", 18) == 0) {
            text_add(&facts, "%s", line + 18);
        } else if (strncmp(line, "    Model: ", 11) == 0) {
            text_add(&facts, " %s", line + 11);
        } else if (strncmp(line, "    Made in: ", 13) == 0 || after(line, "    Model year: ")) {
            text_add(&facts, " %s\n", strrchr(line, ' ') + 1);
        } else if (strncmp(start, "DTD", 3) == 0 && after(line, " kHz")) {
            add_their_timing(line, &facts);
            is_in_timing = true;
        } else if (is_in_timing && after(line, "Hfront")) {
            text_add(&facts, " %ld %ld %ld%s", number_after(line, "Hfront"),
                     number_after(line, "Hsync"), number_after(line, "Hback"),
                     after(line, "Hpol P") ? "+" : "");
        } else if (is_in_timing && after(line, "Vfront")) {
            text_add(&facts, " %ld %ld %ld\n", number_after(line, "Vfront"),
                     number_after(line, "Vsync"), number_after(line, "Vback"));
            is_in_timing = false;
        }
    }
    return facts.data;
}

static char *our_facts(const json_t *result)
{
    struct text facts = {0};
    const json_t *timing;
    size_t index;

    text_add(&facts, "%s %.0f %.0f\n", member_text(result, "manufacturer"),
             member_number(result, "product"), member_number(result, "year"));
    json_array_foreach (json_object_get(result, "timings"), index, timing) {
        text_add(&facts, "%.0fx%.0f%s %.0f kHz %.0f %.0f %.0f%s %.0f %.0f %.0f\n",
                 member_number(timing, "h_active"), member_number(timing, "v_active"),
                 json_is_true(json_object_get(timing, "interlaced")) ? "i" : "",
                 member_number(timing, "pixel_clock_khz"), member_number(timing, "h_front"),
                 member_number(timing, "h_sync"), member_number(timing, "h_back"),
                 json_is_true(json_object_get(timing, "h_sync_positive")) ? "+" : "",
                 member_number(timing, "v_front"), member_number(timing, "v_sync"),
                 member_number(timing, "v_back"));
    }
    return facts.data;
}

/* edid-decode stops at a byte that is not printable, so its text may be the start of ours. */
static void assert_has_texts(const json_t *result, const char *output)
{
    while ((output = after(output, "    Alphanumeric Data String: '"))) {
        size_t length = strcspn(output += strspn(output, " "), "'\n");
        bool is_found = false;
        const json_t *text;
        size_t index;

        while (length && output[length - 1] == ' ')
            length--;
        json_array_foreach (json_object_get(result, "texts"), index, text)
            is_found |= strncmp(json_string_value(text), output, length) == 0;
        require(is_found || !length, "%s lacks the text %.*s", member_text(result, "file"),
                (int)length, output);
    }
}

/* Ours reads NAME.bin. Theirs reads NAME.cut, since it would decode a mirror as more blocks. */
static void assert_agreement(size_t count)
{
    const struct run theirs =
        run_program("sh", "-c", "for f in *.cut; do edid-decode -s $f; printf '\\f'; done");
    const struct run ours = run_program("sh", "-c", "\"$PANELCTL\" --json edid decode *.bin");
    const json_t *results = json_lines(ours.out);
    char *outputs = theirs.out;

    assert_exit(theirs, 0);
    assert_exit(ours, 0);
    assert_int_equal(json_array_size(results), count);
    for (size_t i = 0; i < count; i++) {
        const json_t *result = json_array_get(results, i);
        char *output = strsep(&outputs, "\f");
        assert_has_texts(result, output);
        const char *expected = scratch_defer(free, their_facts(output));
        const char *found = scratch_defer(free, our_facts(result));
        require(expected && strcmp(expected, found) == 0,
                "%s: edid-decode has\n%s\nand we have\n%s", member_text(result, "file"), expected,
                found);
    }
}

static void save_pair(size_t number, const struct edid_image *image)
{
    const size_t declared = 128 * ((size_t)image->bytes[0x7E] + 1);

    save_edid(scratch_format("%04zu.bin", number), image);
    scratch_write(scratch_format("%04zu.cut", number), image->bytes,
                  MIN_OF(declared, image->length));
}

TEST(real_panels_decode_as_in_edid_decode)
{
    char *lines = scratch_read(edid_collection_path("real/panels.txt"), NULL);
    struct edid_image *image = made_edid();
    size_t count = 0;

    for (const char *line; (line = strsep(&lines, "\n")) && *line; count++) {
        image->length = 0;
        for (const char *hex = strchr(line, ' ') + 1; hex[0] && hex[1]; hex += 2)
            image->bytes[image->length++] = (uint8_t)strtol((char[]){hex[0], hex[1], 0}, NULL, 16);
        save_pair(count, image);
    }
    assert_true(count > 2000);
    assert_agreement(count);
}

static void fill_randomly(uint8_t *bytes, size_t length, uint64_t *seed)
{
    while (length--)
        *bytes++ = (uint8_t)random_between(seed, 0, 255);
}

/* Any bytes are a timing, given a clock of 10 MHz or more and some active pixels. */
static void put_random_timing(uint8_t *descriptor, uint64_t *seed)
{
    fill_randomly(descriptor, 18, seed);
    descriptor[1] |= 0x04;
    descriptor[4] |= 0x10;
    descriptor[7] |= 0x10;
    descriptor[15] &= 0x03;
    descriptor[16] &= 0x03;
}

static void add_random_cta(struct edid_image *image, uint64_t *seed)
{
    static const uint8_t head[] = {0x02, 0x03, 0x07, 0x00, 0x42, 0x90, 0x04};
    static const uint8_t dummy[18] = {[3] = 0x10};
    uint8_t *block = made_extension(image, 0x02);
    const size_t count = (size_t)random_between(seed, 0, 6);

    memcpy(block, head, sizeof head);
    for (size_t i = 0; i < count; i++)
        put_random_timing(block + sizeof head + 18 * i, seed);
    if (count == 3)
        memcpy(block + sizeof head + 18, dummy, sizeof dummy);
}

static void add_random_displayid(struct edid_image *image, uint64_t *seed)
{
    static const struct {
        uint8_t version;
        uint8_t tag;
        uint8_t size;
    } types[] = {{0x13, 0x03, 20}, {0x13, 0x04, 11}, {0x13, 0x13, 14}, {0x20, 0x22, 20}};
    const size_t type = (size_t)random_between(seed, 0, 3);
    uint8_t data[3 + 2 * 20] = {types[type].tag, 0, (uint8_t)(2 * types[type].size)};

    fill_randomly(data + 3, data[2], seed);
    for (uint8_t *timing = data + 3; timing < data + 3 + data[2]; timing += types[type].size) {
        timing[2] &= 0x3F; /* type VI without its optional size */
        timing[9] &= 0x8F;
        timing[types[type].size - 1] &= 0x8F;
    }
    made_displayid(image, types[type].version, data, 3U + data[2]);
}

TEST(made_edids_decode_as_in_edid_decode)
{
    enum {
        COUNT = 150
    };
    uint64_t seed = 861;

    for (size_t i = 0; i < COUNT; i++) {
        struct edid_image *image = made_edid();
        fill_randomly(image->bytes + 0x0A, 8, &seed);
        put_random_timing(image->bytes + 0x36, &seed);
        if (i % 2)
            put_random_timing(image->bytes + 0x48, &seed);
        if (i % 3)
            add_random_cta(image, &seed);
        if (i % 5)
            add_random_displayid(image, &seed);
        seal_edid(image);
        save_pair(i, image);
    }
    assert_agreement(COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(real_panels_decode_as_in_edid_decode),
        scratch_test(made_edids_decode_as_in_edid_decode),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
