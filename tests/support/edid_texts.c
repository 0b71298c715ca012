#include "support/edid_texts.h"

#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

void random_edid(uint64_t *seed, size_t block_count, struct edid_image *image)
{
    static const char misleading[] = "0123456789abcdef 00 ff XX /* */ // ; # |*";
    uint8_t *bytes = image->bytes;

    image->length = block_count * EDID_BLOCK_SIZE;
    for (size_t at = 0; at < image->length;) {
        const int64_t kind = random_between(seed, 0, 5);
        size_t from = (size_t)random_between(seed, 0, sizeof misleading - 2);
        for (int64_t run = random_between(seed, 1, 40); run && at < image->length; run--, at++) {
            const uint8_t choices[] = {0x00, 0xFF, misleading[from++ % (sizeof misleading - 1)]};
            bytes[at] = kind < 3 ? choices[kind] : (uint8_t)random_between(seed, 0, 255);
        }
    }
    memcpy(bytes, (uint8_t[]){0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00}, 8);
    bytes[EDID_AT_MANUFACTURER] = (uint8_t)random_between(seed, 0x04, 0x6B);
    bytes[EDID_AT_VERSION] = 1;
    bytes[EDID_AT_REVISION] = (uint8_t)random_between(seed, 3, 4);
    bytes[EDID_AT_INPUT + 1] = 0x22;
    bytes[EDID_AT_EXTENSION_COUNT] = (uint8_t)(block_count - 1);
    for (size_t at = 0; at < image->length; at += EDID_BLOCK_SIZE) {
        if (at)
            bytes[at] = random_between(seed, 0, 1) ? 0x02 : 0x70;
        bytes[at + EDID_AT_CHECKSUM] = edid_block_checksum(bytes + at);
    }
}

static void write_numbers(FILE *stream, const struct text_form *form, const uint8_t *row,
                          size_t width)
{
    const size_t group = MAX_OF(form->group, 1);

    for (size_t at = 0; at < width; at += group) {
        const size_t size = MIN_OF(group, width - at);
        uint64_t value = 0;
        for (size_t i = 0; i < size; i++)
            value = value << 8 | row[at + (form->is_little_endian ? size - 1 - i : i)];
        fputs(at ? form->between : "", stream);
        if (form->number)
            fprintf(stream, form->number, value);
        else
            fprintf(stream, "%0*llx", 2 * (int)size, (unsigned long long)value);
    }
    if (!form->text)
        return;
    fputs(form->text, stream);
    for (size_t i = 0; i < width; i++)
        fputc(row[i] >= ' ' && row[i] < 0x7F ? row[i] : '.', stream);
}

/* Numbered printf arguments may not be skipped, so each is put in by itself. */
static void write_lead(FILE *stream, const char *lead, const size_t values[3])
{
    for (const char *at = lead; at && *at; at++) {
        if (*at != '%') {
            fputc(*at, stream);
            continue;
        }
        char format[16];
        const int length = (int)strcspn(at + 3, "z") + 2;
        snprintf(format, sizeof format, "%%%.*s", length, at + 3);
        fprintf(stream, format, values[at[1] - '1']);
        at += 2 + length;
    }
}

static void write_rows(FILE *stream, const struct text_form *form, const struct edid_image *image)
{
    const size_t width = form->width ? form->width : image->length;
    bool is_folded = false;

    fputs(form->head ? form->head : "", stream);
    for (size_t at = 0; at < image->length; at += width) {
        const uint8_t *row = image->bytes + at;
        const size_t size = MIN_OF(width, image->length - at);
        const size_t offset = form->restarts ? at % EDID_BLOCK_SIZE : at;
        const bool repeats = form->close && at && size == width && !memcmp(row, row - width, width);
        fputs(repeats && !is_folded ? "*\n" : "", stream);
        is_folded = repeats;
        if (repeats)
            continue;
        if (form->restarts && at && offset == 0)
            fputs(form->head, stream);
        write_lead(stream, form->lead, (size_t[]){offset, offset / width, at / EDID_BLOCK_SIZE});
        write_numbers(stream, form, row, size);
        const bool is_last = at + size == image->length;
        fputs(is_last && form->tail ? form->tail : form->row_end ? form->row_end : "\n", stream);
    }
    if (form->close)
        fprintf(stream, form->close, image->length);
}

static void write_base64(FILE *stream, const struct edid_image *image, size_t wrap)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    size_t count = 0;

    for (size_t bit = 0; bit < 8 * image->length; bit += 6) {
        const unsigned next = bit / 8 + 1 < image->length ? image->bytes[bit / 8 + 1] : 0;
        fputc(digits[(image->bytes[bit / 8] << 8 | next) >> (10 - bit % 8) & 0x3F], stream);
        fputs(++count % wrap ? "" : "\n\t", stream);
    }
    fprintf(stream, "%.*s\n", (int)(-count % 4), "==");
}

static void write_wrapped_base64(FILE *stream, const struct edid_image *image)
{
    write_base64(stream, image, 76);
}

static void write_plist(FILE *stream, const struct edid_image *image)
{
    fputs("<key>IODisplayEDID</key>\n<data>\n", stream);
    write_base64(stream, image, 52);
    fputs("</data>\n<key>Other</key>\n", stream);
}

static void write_intel_hex(FILE *stream, const struct edid_image *image)
{
    fputs(":020000040800F2\n", stream);
    for (size_t end = image->length; end; end -= (end - 1) % 32 + 1) {
        const size_t at = (end - 1) / 32 * 32;
        size_t sum = end - at + (at >> 8) + at;
        fprintf(stream, ":%02zX%04zX00", end - at, at);
        for (size_t i = at; i < end; sum += image->bytes[i++])
            fprintf(stream, "%02X", image->bytes[i]);
        fprintf(stream, "%02zX\n", -sum & 0xFF);
    }
    fputs(":00000001FF\n", stream);
}

static void write_labelled(FILE *stream, const struct edid_image *image)
{
    static const struct {
        const char *label;
        size_t length;
    } fields[] = {
        {"header", 8},        {"serial number", 10}, {"version", 2},       {"basic params", 5},
        {"chroma info", 10},  {"established", 3},    {"standard", 16},     {"descriptor 1", 18},
        {"descriptor 2", 18}, {"descriptor 3", 18},  {"descriptor 4", 18}, {"extensions", 1},
        {"checksum", 1},
    };
    size_t at = 0;

    fputs("Extracted contents:", stream);
    for (size_t i = 0; at < image->length; i++) {
        const bool is_field = i < COUNT_OF(fields);
        fprintf(stream, "\n%s:  ", is_field ? fields[i].label : "extension");
        for (size_t n = is_field ? fields[i].length : 16; n && at < image->length; n--)
            fprintf(stream, " %02x", image->bytes[at++]);
    }
    fputs("\n\nManufacturer: ACE Model 3433 Serial Number 100911\nMade week 12 of 2018\n", stream);
}

/* A spreadsheet drops the leading zeros of whatever it takes for a number. */
static void write_table(FILE *stream, const struct edid_image *image, char delimiter, bool is_lossy)
{
    const char d = delimiter;

    fprintf(stream, "Appendix 12: EDID%c%c%c%c\n\nAddress%cFUNCTION%cHEX%cBIN%cDEC\n", d, d, d, d,
            d, d, d, d);
    for (size_t at = 0; at < image->length; at++) {
        const unsigned byte = image->bytes[at];
        const char *meaning = at % 7 == 0 ? "\"Timing 1, 10; bits 20\"" : "";
        fprintf(stream, is_lossy ? "%zX%c%s%c%X%c" : "%02zX%c%s%c%02X%c", at, d, meaning, d, byte,
                d);
        for (int bit = 7; bit >= 0; bit--)
            if (!is_lossy || byte >> bit || bit == 0)
                fputc('0' + (int)(byte >> bit & 1), stream);
        fprintf(stream, "%c%u\n%s", d, byte, at % 50 == 49 ? "\nPage 30 of 32\n" : "");
    }
}

static void write_csv(FILE *stream, const struct edid_image *image)
{
    write_table(stream, image, ',', false);
}

static void write_spreadsheet(FILE *stream, const struct edid_image *image)
{
    write_table(stream, image, ';', true);
}

static void write_tsv(FILE *stream, const struct edid_image *image)
{
    write_table(stream, image, '\t', true);
}

static void write_pasted_table(FILE *stream, const struct edid_image *image)
{
    write_table(stream, image, ' ', false);
}

static void write_side_by_side(FILE *stream, const struct edid_image *image)
{
    const size_t half = image->length / 2;

    fputs("Address,HEX,DEC,,Address,HEX,DEC\n", stream);
    for (size_t left = 0, right = half; left < half; left++, right++)
        fprintf(stream, "%02zX,%02X,%u,,%02zX,%02X,%u\n", left, image->bytes[left],
                image->bytes[left], right, image->bytes[right], image->bytes[right]);
}

static void write_odd_wrap(FILE *stream, const struct edid_image *image)
{
    for (size_t i = 0; i < 2 * image->length; i++)
        fprintf(stream, "%x%s", image->bytes[i / 2] >> (i % 2 ? 0 : 4) & 0xF,
                i % 75 == 74 ? "\n" : "");
    fputc('\n', stream);
}

#define RULER "00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n"
#define XORG "[    21.407] (II) modeset(0): "
#define NVIDIA "Dec 21 12:10:20 host X[912]: (--) NVIDIA(GPU-0): "

const struct text_form text_forms[] = {
    {"plain", .between = " ", .width = 16},
    {"one line", .between = ""},
    {"one line, spaced", .between = " "},
    {"a byte a line", .between = "", .width = 1},
    {"four a line", .between = " ", .width = 4},
    {"colons", .between = ":", .width = 16},
    {"dashes", .between = "-"},
    {"commas", .between = ",", .width = 10, .row_end = ",\n", .tail = "\n"},
    {"semicolons", .between = " ; ", .width = 16},
    {"tabs", .between = "\t", .width = 32},
    {"quoted", .number = "\"%02lx\"", .between = ", ", .width = 8, .row_end = ",\n"},
    {"no leading zeros", .number = "%lx", .between = " ", .width = 16},
    {"groups of 3", .between = " ", .width = 24, .group = 3},
    {"groups of 4", .head = "<", .between = " ", .group = 4, .tail = ">\n"},
    {"groups of 8", .between = " ", .width = 16, .group = 8},
    {"escapes", .lead = "\"", .number = "\\x%02lx", .between = "", .row_end = "\"\n", .width = 16},
    {"assembler", .lead = "  db ", .number = "0%02lXh", .between = ", ", .width = 8},
    {"verilog", .number = "8'h%02lx", .between = ", ", .row_end = ",\n", .width = 8},
    {"VHDL", .number = "x\"%02lx\"", .between = ", ", .row_end = ",\n", .width = 8},
    {"Java", .number = "(byte) 0x%02lx", .between = ", ", .row_end = ",\n", .width = 8},
    {"unsigned", .number = "0x%02lxU", .between = ", ", .row_end = ",\n", .width = 8},
    {"JSON string", .head = "{\"edid\": \"", .between = " ", .row_end = "\\n", .width = 16,
     .tail = "\"}\n"},
    {"HTML", .lead = "<tr>", .number = "<td class=\"b\">%02lX</td>", .between = "&nbsp;",
     .row_end = "</tr>\n", .width = 16},
    {"margin notes", .between = " ", .row_end = "  (16)\n", .width = 16},
    {"assignments", .lead = "edid[%1$zu] = ", .number = "0x%02lx;", .between = "", .width = 1},
    {"no addresses", .head = "Field,Value\n", .lead = "field %1$zu,", .between = "", .width = 1},
    {"side by side", .write = write_side_by_side},
    {"decimal", .head = "[", .number = "%lu", .between = ", ", .tail = "]\n"},
    {"decimal lines", .number = "%lu", .between = "", .width = 1},
    {"prose", .head = "A dead face, 12 in all. The EDID of bed 10 is ", .between = " ",
     .tail = " be sure to add 20 ms.\nAce 00\n"},
    {"mail", .head = "> On 12 Dec, it read:\n", .lead = "> ", .between = " ", .width = 16,
     .tail = "\n>\n> A bad cable, 30 cm?\n"},
    {"xxd -p", .between = "", .width = 30},
    {"wrapped at 75", .write = write_odd_wrap},
    {"xrandr", .head = "eDP-1 connected primary 1280x800+0+0 (0x45)\n\tClones: DP-2\n\tEDID: \n",
     .lead = "\t\t", .between = "", .width = 16,
     .tail = "\n\tBACKLIGHT: 10 \n\t\trange: (0, 15)\n"},
    {"Xorg", .head = XORG "EDID for output LVDS1\n" XORG "EDID (in hex):\n", .lead = XORG "\t",
     .between = "", .width = 16, .tail = "\n" XORG "Printing probed modes for output LVDS1\n"},
    {"NVIDIA", .head = NVIDIA "Raw EDID bytes:\n" NVIDIA "\n", .lead = NVIDIA "  ", .between = " ",
     .width = 16, .tail = "\n" NVIDIA "\n" NVIDIA "--- End of EDID for AUO (DFP-0) ---\n"},
    {"edid-decode", .head = "\n", .between = " ", .width = 16, .restarts = true,
     .tail = "\n\n----------------\n\nBlock 0, Base EDID:\n"
             "    Descriptor (0x0f): 00 0f 00 00 00 00 00 00 00 00 00 00 00 00 00 20 '....'\n"},
    {"old edid-decode", .write = write_labelled},
    {"i2cdump", .head = "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n",
     .lead = "%1$02zx: ", .between = " ", .width = 16, .text = "    ", .has_offsets = true},
    {"i2cdump w", .head = "     0,8  1,9  2,a  3,b  4,c  5,d  6,e  7,f\n", .lead = "%1$02zx: ",
     .between = " ", .width = 16, .group = 2, .is_little_endian = true, .has_offsets = true},
    {"xxd", .lead = "%1$08zx: ", .between = " ", .width = 16, .group = 2, .text = "  ",
     .has_offsets = true},
    {"xxd -c 12", .lead = "%1$08zx: ", .between = " ", .width = 12, .group = 2, .text = "  ",
     .has_offsets = true},
    {"xxd -e", .lead = "%1$08zx: ", .between = " ", .width = 16, .group = 4, .text = "  ",
     .is_little_endian = true, .has_offsets = true},
    {"hexdump -C", .lead = "%1$08zx  ", .between = " ", .width = 16, .text = "  |",
     .row_end = "|\n", .close = "%08zx\n", .has_offsets = true},
    {"hexdump", .lead = "%1$07zx ", .between = " ", .width = 16, .group = 2, .close = "%07zx\n",
     .is_little_endian = true, .has_offsets = true},
    {"od -Ax -tx1", .lead = "%1$06zx ", .between = " ", .width = 16, .close = "%06zx\n",
     .has_offsets = true},
    {"od -tx1", .lead = "%1$07zo ", .between = " ", .width = 16, .close = "%07zo\n",
     .has_offsets = true},
    {"od -Ad -tx8", .lead = "%1$07zu ", .between = " ", .width = 16, .group = 8, .close = "%07zu\n",
     .is_little_endian = true, .has_offsets = true},
    {"od", .lead = "%1$07zo ", .number = "%06lo", .between = " ", .width = 16, .group = 2,
     .close = "%07zo\n", .is_little_endian = true, .has_offsets = true},
    {"bare offsets", .head = "   " RULER, .lead = "%1$02zx ", .between = " ", .width = 16,
     .has_offsets = true},
    {"spreadsheet grid", .head = ",0,1,2,3,4,5,6,7,8,9,A,B,C,D,E,F\n", .lead = "%1$zX,",
     .number = "%lX", .between = ",", .width = 16, .has_offsets = true},
    {"markdown", .lead = "| %1$02zx | ", .between = " | ", .row_end = " |\n", .width = 16,
     .has_offsets = true},
    {"reg",
     .head = "[HKEY_LOCAL_MACHINE\\Enum\\DISPLAY\\AUO2174\\4&1a2b3c&0\\Device Parameters]\n"
             "\"Ids\"=hex(7):4d,00,6f,00,6e,00,69,00,74,00,00,00\n\"EDID\"=hex:",
     .between = ",", .width = 25, .row_end = ",\\\n  ",
     .tail = "\n\"Other\"=hex:01,00,02,00,03,00,04,00,05,00,06,00\n"},
    {"inf",
     .head = "[DEV.AddReg]\n; HKR,EDID_OVERRIDE,\"0\",0x01,0x00,0xFF,0xFF,0xFF,0xFF,0xFF,"
             "0xFF,0x00,0x01,0x02,0x03,0x04,0x05,0x06,0x07,0x08,0x09,0x0A,0x01,0x03\n",
     .lead = "HKR,EDID_OVERRIDE,\"%3$zu\",0x01,\\\n", .number = "0x%02lX", .between = ",",
     .width = 128},
    {"bare inf", .lead = "HKR, EDID_OVERRIDE, %3$zu, 01, ", .between = ",", .width = 128},
    {"ioreg",
     .head = "  | |   \"EDID UUID\" = \"06AF7421-0000-0000-010F-010380211578\"\n"
             "  | |   \"IODisplayEDID\" = <",
     .between = "", .tail = ">\n  | |   \"DisplayProductID\" = 8564\n"},
    {"Intel HEX", .write = write_intel_hex, .has_offsets = true},
    {"Phoenix", .head = "EDID BYTES:\n0x   " RULER "    ----------\n", .lead = "%1$02zX | ",
     .between = " ", .width = 16, .has_offsets = true},
    {"Phoenix in a comment", .head = "/*\n * 0x   " RULER, .lead = " * %1$02zX | ", .between = " ",
     .width = 16, .tail = "\n * Converted by hand.\n", .has_offsets = true},
    {"SwitchResX", .head = "\n---- RAW DATA ----\n\t " RULER "--------\n", .lead = "%2$zu  | ",
     .between = " ", .width = 16, .restarts = true, .has_offsets = true},
    {"C", .head = "/* at 0x50 */\nunsigned char edid[0x100] = {\n", .lead = "  /* 0x%1$02zx */ ",
     .number = "%#lx", .between = ", ", .width = 12, .row_end = ", // 0xff, 0xff\n",
     .tail = "\n};\nunsigned int edid_len = 128;\n"},
    {"dmesg", .head = "[    1.902113] i915 0000:00:02.0: LVDS-1: EDID is invalid:\n",
     .lead = "[    1.%1$06zu] \t[%3$02zx] BAD  ", .between = " ", .width = 16,
     .tail = "\n[    2.000000] usb 1-1: new device 12 34\n"},
    {"old dmesg", .head = "[drm] EDID checksum is invalid, remainder is 12\nRaw EDID:\n",
     .lead = "<3>", .between = " ", .width = 16, .text = "  "},
    {"timed dmesg", .lead = "[   12.%2$06zu] ", .between = " ", .width = 16},
    {"device tree", .head = "panel@0 {\n\tedid = [ /* first\n\tblock, 00 01 */\n", .lead = "\t\t",
     .between = " ", .width = 11, .tail = " ];\n\treg = <0x50>;\n};\n"},
    {"device tree cells", .head = "edid = <", .number = "0x%02lx", .between = " ", .group = 4,
     .tail = ">;\n"},
    {"base64", .write = write_wrapped_base64},
    {"plist", .write = write_plist},
    {"Tegra", .lead = "edid[%1$03zx] = ", .between = " ", .width = 16, .has_offsets = true},
    {"ddcutil", .head = "   +0          +4          +8          +c            0   4   8   c\n",
     .lead = "   +%1$04zx   ", .between = " ", .width = 16, .text = "   ", .has_offsets = true},
    {"XML", .head = "<DATAOBJ>\n", .lead = "<BLOCK%3$zu>", .between = "", .width = 128,
     .row_end = "</BLOCK>\n"},
    {"dash after 8", .lead = "%1$04zx:  ", .between = "-", .width = 16, .group = 8,
     .has_offsets = true},
    {"CSV", .write = write_csv, .has_offsets = true},
    {"spreadsheet", .write = write_spreadsheet, .has_offsets = true},
    {"TSV", .write = write_tsv, .has_offsets = true},
    {"pasted table", .write = write_pasted_table, .has_offsets = true},
    {"two columns", .head = "Byte,Value\n", .lead = "%1$zu,", .number = "0x%02lX", .between = "",
     .width = 1, .has_offsets = true},
    {0},
};

char *form_text(const char *name, const struct edid_image *image)
{
    const struct text_form *form = text_forms;
    char *text = NULL;
    size_t length;

    while (form->name && strcmp(form->name, name) != 0)
        form++;
    require(form->name, "no form is called %s", name);
    FILE *stream = open_memstream(&text, &length);
    if (form->write)
        form->write(stream, image);
    else
        write_rows(stream, form, image);
    fclose(stream);
    return scratch_defer(free, text);
}
