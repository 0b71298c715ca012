/* Finding EDIDs in text, and writing them out again. */
#include <ctype.h>
#include <glob.h>

#include "edid/contents.h"
#include "edid/load.h"
#include "edid/save.h"
#include "support/edid_maker.h"
#include "support/edid_texts.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/log.h"
#include "util/memory.h"

static struct edid_image loaded;
static struct edid_origin origin;
static struct error error;

static void ignore_log(void *context, enum log_level level, const char *message)
{
    (void)context, (void)level, (void)message;
}

static enum status load_bytes(const void *bytes, size_t length, const char *choice)
{
    struct edid_list list;

    error.message[0] = '\0';
    loaded.length = 0;
    TRY(edid_list_parse(bytes, length, "text", &list, &error));
    const enum status status = edid_list_take(&list, "text", choice, &loaded, &origin, &error);
    edid_list_free(&list);
    return status;
}

static enum status load(const char *text)
{
    return load_bytes(text, strlen(text), NULL);
}

static bool has_loaded(const struct edid_image *image)
{
    return loaded.length == image->length && memcmp(loaded.bytes, image->bytes, image->length) == 0;
}

static void assert_loads(const char *what, const char *text, const struct edid_image *image)
{
    require(load(text) == STATUS_OK && has_loaded(image), "%s: %zu bytes, not %zu. %s\n%s", what,
            loaded.length, image->length, error.message, text);
}

static struct edid_image *new_edid(uint64_t *seed, size_t block_count)
{
    struct edid_image *image = scratch_defer(free, memory_zeroed(sizeof *image));

    random_edid(seed, block_count, image);
    return image;
}

static bool is_base64(const struct text_form *form)
{
    return strcmp(form->name, "base64") == 0 || strcmp(form->name, "plist") == 0;
}

/* As an editor might save it. Returns the new length. */
static size_t resave(const char *text, int64_t habits, bool keeps_case, uint8_t *out)
{
    const bool is_utf16 = habits & 1;
    const bool is_big_endian = habits & 2;
    const char *mark = !is_utf16 ? "\xEF\xBB\xBF" : is_big_endian ? "\xFE\xFF" : "\xFF\xFE";
    size_t length = 0;

    for (; (habits & 4) && *mark; mark++)
        out[length++] = (uint8_t)*mark;
    for (; *text; text++) {
        const bool is_upper = (habits & 8) && !keeps_case && isxdigit((unsigned char)*text);
        const char plain[] = {(char)(is_upper ? toupper(*text) : *text), '\0'};
        const char *line_end = habits & 16 ? "\r\n" : habits & 32 ? " \n" : "\n";
        for (const char *at = *text == '\n' ? line_end : plain; *at; at++) {
            out[length + (is_utf16 && !is_big_endian)] = 0;
            out[length + (is_utf16 && is_big_endian)] = (uint8_t)*at;
            length += 1 + is_utf16;
        }
    }
    return length;
}

static enum status load_file(const char *path)
{
    struct edid_list list;
    struct edid_origin file_origin;

    TRY(edid_list_load(path, &list, &error));
    const enum status status = edid_list_take(&list, path, NULL, &loaded, &file_origin, &error);
    edid_list_free(&list);
    return status;
}

TEST(any_edid_survives_any_form_however_it_is_saved)
{
    static uint8_t saved[1 << 18];
    uint64_t seed = 1;

    for (int round = 0; round < 32; round++) {
        const struct edid_image *image = new_edid(&seed, (size_t)round % 4 + 1);
        for (const struct text_form *form = text_forms; form->name; form++) {
            const char *text = form_text(form->name, image);
            const int64_t habits = random_between(&seed, 0, 63);
            assert_loads(form->name, text, image);
            require(!origin.note[0], "%s: %s\n%s", form->name, origin.note, text);
            load_bytes(saved, resave(text, habits, is_base64(form), saved), NULL);
            require(has_loaded(image), "%s, habits %d: %s\n%s", form->name, (int)habits,
                    error.message, text);
        }
    }
}

TEST(what_is_saved_loads_again)
{
    uint64_t seed = 2;

    for (size_t blocks = 1; blocks <= 256; blocks *= 4) {
        const struct edid_image *image = new_edid(&seed, blocks);
        for (enum edid_form form = 0; form < FORM_COUNT; form++) {
            assert_int_equal(edid_save("out", image, form, &error), STATUS_OK);
            assert_int_equal(load_file("out"), STATUS_OK);
            require(has_loaded(image), "%s", edid_form_names[form]);
        }
    }
}

TEST(outside_tools_agree_in_both_directions)
{
    static const char *const dumpers[] = {
        "od -Ax -tx1z",
        "od -tx2",
        "od -An -tx4 -v",
        "od -tu1",
        "od -b",
        "base64",
        "edid-decode",
        "xxd",
        "xxd -u -g1 -c8",
        "xxd -a -e",
        "xxd -i",
        "xxd -p",
        "xxd -d -g4",
        "hexdump",
        "hexdump -C",
        "hexdump -x",
        "hexdump -b",
        "basenc --base64url -w0",
        "objdump -s -b binary",
        "sh -c 'edid-decode -o carray $0 -'",
        "sh -c 'edid-decode -o xml $0 -'",
        "sh -c 'objcopy -I binary -O ihex $0 out; cat out'",
        "sh -c 'objcopy -I binary -O verilog $0 out; cat out'",
        "sh -c 'base64 $0 | jq -Rs {edid:.} | sed s,/,\\\\\\\\/,g'",
    };
    uint64_t seed = 3;
    const struct edid_image *image = new_edid(&seed, 2);

    scratch_write("in.bin", image->bytes, image->length);
    for (size_t i = 0; i < COUNT_OF(dumpers); i++)
        assert_loads(dumpers[i],
                     run_program("sh", "-c", scratch_format("%s in.bin", dumpers[i])).out, image);

    const struct run run = run_program(
        "sh", "-ec",
        "for form in hex c ihex dts; do \"$PANELCTL\" edid convert in.bin out.$form; done;"
        "objcopy -I ihex -O binary out.ihex 1.bin; cmp in.bin 1.bin;"
        "cc -c out.c; objcopy -O binary -j .rodata out.o 2.bin; cmp in.bin 2.bin;"
        "edid-decode -o raw out.hex 3.bin; cmp in.bin 3.bin;"
        "echo \"/dts-v1/; / { $(cat out.dts) };\" | dtc -o out.dtb;"
        "fdtget -t bx out.dtb / edid | xargs printf '%2s' | tr ' ' 0 | xxd -r -p | cmp in.bin;"
        "dtc -I dtb -O dts out.dtb");
    assert_exit(run, 0);
    assert_loads("dtc", run.out, image);
}

TEST(a_mirror_or_padding_is_cut_off_with_a_note)
{
    uint64_t seed = 4;

    for (int round = 0; round < 12; round++) {
        const struct edid_image *image = new_edid(&seed, (size_t)round % 2 + 1);
        struct edid_image longer = *image;
        memset(longer.bytes + image->length, round % 3 ? 0xFF : 0x00, image->length);
        if (round % 3 == 1)
            memcpy(longer.bytes + image->length, image->bytes, image->length);
        longer.length *= 2;
        assert_int_equal(load_bytes(longer.bytes, longer.length, NULL), STATUS_OK);
        assert_true(has_loaded(image));
        assert_contains(origin.note, round % 3 == 1 ? "mirror" : "padding");
        for (const struct text_form *form = text_forms; form->name; form++) {
            assert_loads(form->name, form_text(form->name, &longer), image);
            require(!origin.dropped_data, "%s: %s", form->name, origin.note);
        }
        assert_loads("plain", form_text("plain", &longer), image);
        assert_contains(origin.note, "bytes that the EDID declares");
    }
}

TEST(damage_loads_as_it_is)
{
    uint64_t seed = 5;

    for (int round = 0; round < 12; round++) {
        struct edid_image *image = new_edid(&seed, (size_t)round % 2 + 1);
        const bool hits_header = round % 3 == 0;
        image->bytes[hits_header ? 0 : random_between(&seed, 0x16, 0x7D)] ^= 0x50;
        for (const struct text_form *form = text_forms; form->name; form++) {
            const char *text = form_text(form->name, image);
            if (load(text) == STATUS_OK || !hits_header)
                assert_loads(form->name, text, image);
        }
        assert_loads("dmesg", form_text("dmesg", image), image);
        assert_loads("hexdump", form_text("hexdump", image), image);
        assert_loads("CSV", form_text("CSV", image), image);
    }
}

static const char *nth_line(const char *text, int line)
{
    while (--line && strchr(text, '\n'))
        text = strchr(text, '\n') + 1;
    return text;
}

static char *without_line(const char *text, int line)
{
    return scratch_format("%.*s%s", (int)(nth_line(text, line) - text), text,
                          nth_line(text, line + 1));
}

/* What comes out is the original, or an error, or bytes that are plainly not a valid EDID. */
static void assert_not_misread(const char *what, const char *text, const struct edid_image *image)
{
    if (load(text) == STATUS_OK &&
        edid_contents(loaded.bytes, loaded.length).kind == CONTENTS_VALID)
        require(has_loaded(image), "%s was misread:\n%s", what, text);
}

TEST(a_lost_line_or_a_typo_is_never_misread)
{
    uint64_t seed = 6;

    for (int round = 0; round < 30; round++) {
        const struct edid_image *image = new_edid(&seed, (size_t)round % 2 + 1);
        for (const struct text_form *form = text_forms; form->name; form++) {
            char *text = form_text(form->name, image);
            const int line = (int)random_between(&seed, 1, 12);
            if (*nth_line(text, line) != '*' && *nth_line(text, line + 1) != '*' &&
                !(line > 1 && *nth_line(text, line - 1) == '*'))
                assert_not_misread(form->name, without_line(text, line), image);
            text[random_between(&seed, 0, (int64_t)strlen(text) - 1)] = '%';
            assert_not_misread(form->name, text, image);
        }
    }
}

static void assert_refused(const char *text, const char *place, const char *cause)
{
    require(load(text) == STATUS_USAGE, "loaded:\n%s", text);
    assert_contains(error.message, place);
    assert_contains(error.message, cause);
}

/* No two rows are alike, and each byte past the header is its own offset. */
static struct edid_image *counting_edid(size_t block_count)
{
    uint64_t seed = 7;
    struct edid_image *image = new_edid(&seed, block_count);

    for (size_t at = 0x16; at < EDID_AT_EXTENSION_COUNT; at++)
        image->bytes[at] = (uint8_t)at;
    image->bytes[EDID_AT_CHECKSUM] = edid_block_checksum(image->bytes);
    return image;
}

TEST(a_gap_is_an_error_with_its_line)
{
    const struct edid_image *image = counting_edid(1);

    for (const struct text_form *form = text_forms; form->name; form++) {
        const int line = form->write && strcmp(form->name, "Intel HEX") != 0 ? 30 : 3;
        if (form->has_offsets && (form->write || (form->width > 1 && !form->head)))
            assert_refused(without_line(form_text(form->name, image), line), "text:", "gap");
    }
    assert_refused(without_line(form_text("xxd", image), 1), "text:1:", "starts at offset");
    assert_refused(without_line(form_text("xxd", image), 2), "text:2:", "gap");
    assert_refused(without_line(form_text("i2cdump", image), 5), "text:5:", "offset 40");
    assert_refused(without_line(form_text("hexdump -C", image), 8), "text:8:", "gap");
    assert_refused(without_line(form_text("plain", image), 4), "text:7:", "a row is missing");
    assert_refused(without_line(form_text("xrandr", image), 6), "text:1", "112 bytes");
    assert_refused(without_line(form_text("base64", image), 2), "text:2:", "base64");
    assert_refused(without_line(form_text("bare inf", counting_edid(3)), 2), "text:2:", "block 2");
}

TEST(a_failed_read_or_a_typo_is_an_error_with_its_line)
{
    const struct edid_image *image = counting_edid(1);

    assert_refused(scratch_replace(form_text("i2cdump", image), "34 35", "XX 35"),
                   "text:5:", "'XX' is a failed read, at offset 0x34");
    assert_refused(scratch_replace(form_text("i2cdump", image), "00: 00 ff", "00: XX XX"),
                   "text:2:", "failed read");
    assert_refused(scratch_replace(form_text("CSV", image), "21,00100001,33", "XX,,"),
                   "text:37:", "offset 0x21");
    assert_refused(scratch_replace(form_text("plain", image), "34", "3g"), "text:4:", "'3g'");
    assert_refused(scratch_replace(form_text("plain", image), "34 ", ""), "text:4:", "this row");
    assert_refused(scratch_replace(form_text("i2cdump", image), "34 35", "?? 35"),
                   "text:5:", "row");
    assert_refused(scratch_replace(form_text("xrandr", image), "3435", "34O5"),
                   "text:7:", "not hex");
    assert_refused(scratch_replace(form_text("Intel HEX", image), "3435", "3436"),
                   "text:4:", "checksum");
}

TEST(a_header_down_a_column_of_a_grid_starts_no_table)
{
    struct edid_image *image = counting_edid(2);

    for (size_t row = 0; row < EDID_HEADER_SIZE; row++)
        memset(image->bytes + 0x90 + 8 * row, image->bytes[row], 8);
    seal_edid(image);
    for (const struct text_form *form = text_forms; form->name; form++)
        assert_loads(form->name, form_text(form->name, image), image);
}

TEST(a_description_may_hold_a_bare_comma)
{
    const struct edid_image *image = counting_edid(1);

    assert_loads("CSV", scratch_replace(form_text("CSV", image), "\n20,,", "\n20,hex, LSB first,"),
                 image);
}

TEST(a_paste_may_lose_its_line_breaks)
{
    static const char *const names[] = {
        "plain",   "xrandr",  "Xorg",    "NVIDIA", "dmesg",  "xxd",         "hexdump -C",
        "hexdump", "i2cdump", "Phoenix", "Tegra",  "base64", "edid-decode", "reg",
    };
    const struct edid_image *image = counting_edid(1);

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *text = form_text(names[i], image);
        for (char *at = text; (at = strchr(at, '\n'));)
            *at = ' ';
        assert_loads(names[i], text, image);
    }
}

TEST(a_log_may_be_interrupted_coloured_or_hold_stray_bytes)
{
    const struct edid_image *image = counting_edid(1);
    const char *log = form_text("dmesg", image);
    const char *middle = nth_line(log, 5);
    char *text = scratch_format("%.*s[    1.5] usb 2-1: idVendor=1a86, 12 ms\n\033[32m%s~",
                                (int)(middle - log), log, middle);
    const size_t length = strlen(text);

    text[length - 1] = '\0';
    assert_int_equal(load_bytes(text, length, NULL), STATUS_OK);
    assert_true(has_loaded(image));
    assert_string_equal(origin.connector, "LVDS-1");

    for (int64_t habits = 5; habits <= 7; habits += 2) {
        uint8_t wide[4096] = {0};
        load_bytes(wide, resave(log, habits, false, wide) + 2, NULL);
        assert_true(has_loaded(image));
    }
}

TEST(other_hex_does_not_complete_a_short_edid)
{
    struct edid_image *image = counting_edid(2);

    image->length = EDID_BLOCK_SIZE;
    for (const struct text_form *form = text_forms; form->name; form++)
        assert_loads(form->name, form_text(form->name, image), image);
    image->length = 100;
    assert_loads("plain", form_text("plain", image), image);
    assert_loads("hexdump -C", form_text("hexdump -C", image), image);
}

TEST(any_two_forms_in_one_file_are_two_edids)
{
    uint64_t seed = 8;

    for (const struct text_form *a = text_forms; a->name; a++) {
        const struct edid_image *images[] = {new_edid(&seed, 1), new_edid(&seed, 2)};
        const char *first = form_text(a->name, images[0]);
        for (const struct text_form *b = text_forms; b->name; b++) {
            if (b != a && random_between(&seed, 0, 7))
                continue;
            if (strstr(a->name, "comment") || strstr(b->name, "comment"))
                continue;
            const char *text = scratch_format("%s%s", first, form_text(b->name, images[1]));
            for (size_t i = 0; i < 2; i++) {
                load_bytes(text, strlen(text), i ? "2" : "1");
                require(has_loaded(images[i]), "%s, then %s: %s\n%s", a->name, b->name,
                        error.message, text);
            }
            assert_true(load(text) == STATUS_USAGE ||
                        (has_loaded(images[0]) && origin.dropped_data));
            assert_int_equal(load(scratch_format("%s\n%s", first, form_text(b->name, images[1]))),
                             STATUS_USAGE);
        }
    }
}

TEST(another_edid_past_the_declared_length_is_left_out_unless_picked)
{
    uint64_t seed = 10;
    const struct edid_image *first = new_edid(&seed, 2);
    const struct edid_image *second = new_edid(&seed, 1);
    uint8_t both[3 * EDID_BLOCK_SIZE];

    memcpy(mempcpy(both, first->bytes, first->length), second->bytes, second->length);
    assert_int_equal(load_bytes(both, sizeof both, NULL), STATUS_OK);
    assert_true(has_loaded(first) && origin.dropped_data);
    assert_contains(origin.note, "another EDID follows");
    assert_int_equal(load_bytes(both, sizeof both, "1"), STATUS_OK);
    assert_true(has_loaded(first) && !origin.dropped_data);
    assert_int_equal(load_bytes(both, sizeof both, "2"), STATUS_OK);
    assert_true(has_loaded(second));

    struct edid_image dump = {.length = sizeof both};
    memcpy(dump.bytes, both, sizeof both);
    assert_loads("edid-decode", form_text("edid-decode", &dump), first);
}

TEST(an_extension_may_hold_the_bytes_of_a_header)
{
    struct edid_image *image = counting_edid(2);

    memcpy(image->bytes + 0xA0, image->bytes, EDID_HEADER_SIZE);
    seal_edid(image);
    for (const struct text_form *form = text_forms; form->name; form++)
        assert_loads(form->name, form_text(form->name, image), image);
}

TEST(several_edids_are_listed_and_one_is_picked)
{
    uint64_t seed = 9;
    const struct edid_image *panel = new_edid(&seed, 1);
    const struct edid_image *monitor = new_edid(&seed, 2);
    const char *first = form_text("xrandr", panel);

    scratch_write_text(
        "log",
        scratch_format("%sVGA-1 disconnected\n%s%s", first,
                       scratch_replace(form_text("xrandr", monitor), "eDP-1", "HDMI-A-1"), first));
    const json_t *edids =
        json_object_get(last_result(panelctl("--json", "edid", "list", "log")), "edids");
    assert_int_equal(json_array_size(edids), 2);
    assert_string_equal(member_text(json_array_get(edids, 0), "connector"), "eDP-1");
    assert_string_equal(member_text(json_array_get(edids, 1), "connector"), "HDMI-A-1");
    assert_string_equal(member_text(json_array_get(edids, 1), "form"), "hex");
    assert_int_equal(member_number(json_array_get(edids, 1), "line"), 18);

    struct run run = panelctl("edid", "convert", "log", "out.bin");
    assert_exit(run, 2);
    assert_contains(run.err, "1 or eDP-1 (line 4), 2 or HDMI-A-1 (line 18)");
    run = panelctl("edid", "convert", "log", "out.bin", "--pick", "DP-9");
    assert_exit(run, 2);
    run = panelctl_with_input(scratch_read("log", NULL), "edid", "convert", "-", "out.bin",
                              "--pick", "card0-hdmi-a-1");
    assert_exit(run, 0);
    assert_memory_equal(scratch_read("out.bin", NULL), monitor->bytes, monitor->length);
    run = panelctl("edid", "convert", "log", "./log", "--pick", "2");
    assert_exit(run, 2);
    assert_contains(run.err, "the rest would be lost");
    run = panelctl("edid", "diff", "log", "out.bin", "--pick", "2");
    assert_exit(run, 0);
    run = panelctl("edid", "diff", "log", "log", "--pick", "eDP1", "--pick", "2");
    assert_exit(run, 1);
}

TEST(pasted_hex_serves_every_command_from_a_file_or_standard_input)
{
    static const char *const commands[] = {
        "edid decode",     "edid identify", "edid export",      "edid list",
        "edid diff table", "edid convert",  "--yes edid write",
    };
    static const char *const names[] = {"one line", "xrandr", "CSV"};
    const struct edid_image *image = model_edid("b154ew02-v1");

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const char *line = scratch_format("\"$PANELCTL\" -a sim -m b154ew02-v1 %s", commands[i]);
        scratch_write_text("paste", form_text(names[i % COUNT_OF(names)], image));
        const struct run run =
            run_program("sh", "-ec", scratch_format("%s paste; %s - <paste", line, line));
        assert_exit(run, 0);
    }

    /* The form is named, and so is a bad line. */
    scratch_write_text("paste", form_text("base64", image));
    assert_string_equal(
        member_text(last_result(panelctl("--json", "edid", "convert", "paste")), "input_form"),
        "base64");
    scratch_write_text("paste", scratch_replace(form_text("i2cdump", image), "10: 01", "10: XX"));
    const struct run run = panelctl("edid", "convert", "paste");
    assert_exit(run, 2);
    assert_contains(run.err, "paste:3: 'XX' is a failed read");
}

TEST(each_block_after_other_text_must_look_like_an_extension)
{
    struct edid_image *image = counting_edid(3);
    struct edid_image other = {.length = EDID_BLOCK_SIZE};

    memset(other.bytes, 0x35, other.length);
    image->length -= EDID_BLOCK_SIZE;
    const char *text = form_text("plain", image);
    const char *second = nth_line(text, 9);
    assert_loads("plain",
                 scratch_format("%.*sNext:\n%sOther:\n%s", (int)(second - text), text, second,
                                form_text("plain", &other)),
                 image);
}

TEST(what_holds_no_edid_is_refused)
{
    static const char *const paths[] = {"prose", "empty", ".", "/dev/zero", "missing"};
    static const char *const causes[] = {"holds no EDID", "is empty", "directory", "limit",
                                         "No such"};

    scratch_write_text("prose", "An EDID starts with 00 ff ff ff ff ff ff 00, they say.\n");
    scratch_write_text("empty", "");
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        const struct run run = panelctl("edid", "convert", paths[i], "out.bin");
        assert_exit(run, 2);
        assert_contains(run.err, causes[i]);
    }
}

TEST(the_collected_forms_give_the_datasheet_image)
{
    glob_t files;
    const char *expected = scratch_read(edid_collection_path("datasheet/B154EW02-V1.bin"), NULL);

    assert_int_equal(glob(edid_collection_path("forms/*"), 0, NULL, &files), 0);
    assert_int_equal(files.gl_pathc, 20);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        require(load_file(files.gl_pathv[i]) == STATUS_OK, "%s", error.message);
        assert_int_equal(loaded.length, EDID_BLOCK_SIZE);
        assert_memory_equal(loaded.bytes, expected, EDID_BLOCK_SIZE);
    }
    globfree(&files);
}

TEST(real_dumps_load_at_their_declared_length)
{
    const struct text_form *form = text_forms;
    static struct edid_image dump;
    static struct edid_image declared;
    char *rest = scratch_read(edid_collection_path("real/panels.txt"), NULL);

    for (const char *line; (line = strsep(&rest, "\n")) && *line;) {
        dump.length = 0;
        for (const char *at = strchr(line, ' ') + 1; *at; at += 2)
            dump.bytes[dump.length++] = (uint8_t)strtoul((char[]){at[0], at[1], 0}, NULL, 16);
        declared = dump;
        declared.length = (dump.bytes[0x7E] + 1U) * 128;
        assert_loads("a line", line, &declared);
        for (int i = 0; i < 3; i++, form = form[1].name ? form + 1 : text_forms)
            assert_loads(form->name, form_text(form->name, &dump), &declared);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(any_edid_survives_any_form_however_it_is_saved),
        scratch_test(what_is_saved_loads_again),
        scratch_test(outside_tools_agree_in_both_directions),
        scratch_test(a_mirror_or_padding_is_cut_off_with_a_note),
        scratch_test(damage_loads_as_it_is),
        scratch_test(a_lost_line_or_a_typo_is_never_misread),
        scratch_test(a_gap_is_an_error_with_its_line),
        scratch_test(a_failed_read_or_a_typo_is_an_error_with_its_line),
        scratch_test(a_header_down_a_column_of_a_grid_starts_no_table),
        scratch_test(a_description_may_hold_a_bare_comma),
        scratch_test(a_paste_may_lose_its_line_breaks),
        scratch_test(a_log_may_be_interrupted_coloured_or_hold_stray_bytes),
        scratch_test(other_hex_does_not_complete_a_short_edid),
        scratch_test(any_two_forms_in_one_file_are_two_edids),
        scratch_test(another_edid_past_the_declared_length_is_left_out_unless_picked),
        scratch_test(an_extension_may_hold_the_bytes_of_a_header),
        scratch_test(several_edids_are_listed_and_one_is_picked),
        scratch_test(pasted_hex_serves_every_command_from_a_file_or_standard_input),
        scratch_test(each_block_after_other_text_must_look_like_an_extension),
        scratch_test(what_holds_no_edid_is_refused),
        scratch_test(the_collected_forms_give_the_datasheet_image),
        scratch_test(real_dumps_load_at_their_declared_length),
    };

    log_set_sink(ignore_log, NULL);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
