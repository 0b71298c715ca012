/* Which model an EDID is taken for. */
#include "model/identify.h"
#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    AT_SERIAL = 12,
    AT_WEEK = 16,
    AT_GAMMA = 23,
    AT_CLOCK_HIGH = 55,
    NAME_SLOT = 3,
};

static void assert_identified(const char *path, const char *match, const char *model)
{
    const json_t *result = last_result(panelctl("--json", "edid", "identify", path));
    const char *found = json_string_value(json_object_get(result, "model"));

    require(strcmp(member_text(result, "match"), match) == 0 &&
                strcmp(found ? found : "", model) == 0,
            "%s is %s '%s', not %s '%s'", path, member_text(result, "match"), found ? found : "",
            match, model);
}

static void assert_image(struct edid_image *image, const char *match, const char *model)
{
    seal_edid(image);
    assert_identified(save_edid("chip.bin", image), match, model);
}

TEST(serial_and_date_do_not_matter_but_any_other_byte_does)
{
    struct edid_image *image = model_edid("B154EW09 V1");

    memcpy(image->bytes + AT_SERIAL, (const uint8_t[]){1, 2, 3, 4}, 4);
    memcpy(image->bytes + AT_WEEK, (const uint8_t[]){33, 19}, 2);
    assert_image(image, "exact", "B154EW09 V1");
    image->bytes[AT_GAMMA]++;
    assert_image(image, "variant", "B154EW09 V1");
}

TEST(a_variant_needs_the_full_name_and_a_timing_within_limits)
{
    struct edid_image *image = model_edid("B154EW02 V1");

    made_descriptor(image, NAME_SLOT, 0xFE, "B154EW02\n    ");
    assert_image(image, "candidate", "B154EW02 V1");
    made_descriptor(image, NAME_SLOT, 0xFE, "B154EW02 V7 \n");
    assert_image(image, "none", "");
    made_descriptor(image, NAME_SLOT, 0xFE, "\n            ");
    assert_image(image, "candidate", "B154EW02 V1");

    image = model_edid("B154EW02 V1");
    image->bytes[AT_CLOCK_HIGH] = 0x1F; /* 81.35 MHz */
    assert_image(image, "candidate", "B154EW02 V1");
}

TEST(the_product_code_of_another_maker_is_no_match)
{
    struct edid_image *image = model_edid("B154EW02 V1");

    image->bytes[9]++;
    assert_image(image, "none", "");
}

TEST(only_an_exact_or_variant_match_is_powered)
{
    struct edid_image *image = model_edid("B154EW02 V1");
    const char *adapter = "sim:panel=B154EW02-V1,eeprom=chip.bin,vcd=pins.vcd";

    image->bytes[AT_GAMMA]++;
    assert_image(image, "variant", "B154EW02 V1");
    assert_int_equal(panelctl("-a", adapter, "power", "on").exit_code, 0);
    assert_string_equal(
        member_text(last_result(panelctl("-a", adapter, "--json", "model", "show")), "model"),
        "B154EW02 V1");

    made_descriptor(image, NAME_SLOT, 0xFE, "\n            ");
    assert_image(image, "candidate", "B154EW02 V1");
    assert_int_not_equal(panelctl("-a", adapter, "power", "on").exit_code, 0);

    const struct pin_trace *pins = pins_load("pins.vcd");
    assert_true(pins->count > 0);
    for (size_t i = 0; i < pins->count; i++)
        assert_true(pins->changes[i].pin == PIN_VEDID || !pins->changes[i].is_high);
}

TEST(the_dumps_of_real_panels_are_told_apart)
{
    static const char *const dumps[][3] = {
        {"AUO2174-9029BF84444E", "exact", "B154EW02 V1"},
        {"AUO9174-4E166504A8E0", "exact", "B154EW09 V1"},
        {"AUO20EC-3362D4F91DC3", "exact", "B156XTN02.0"},
        {"AUO20EC-866523B2D4EF", "variant", "B156XTN02.0"},
        {"AUO20EC-09B28FCE3F19", "candidate", "B156XTN02.0"},
        {"AUO20EC-1B5DD51E1103", "none", ""},
        {"AUO402D-117DC97FCA09", "exact", "B133HAN04.1"},
        {"AUO412D-426856FA3C8A", "variant", "B133HAN04.1"},
    };

    for (size_t i = 0; i < COUNT_OF(dumps); i++)
        assert_identified(edid_collection_path(scratch_format("real/%s.bin", dumps[i][0])),
                          dumps[i][1], dumps[i][2]);
    assert_contains(
        panelctl("edid", "identify", edid_collection_path("real/AUO402D-117DC97FCA09.bin")).out,
        "B133HAN04.0");
}

/* A dump is of one of our models if it spells the name out, or has the image's bytes. */
static bool is_of_model(const uint8_t *bytes, const struct model *model)
{
    return memmem(bytes, EDID_BLOCK_SIZE, model->name, strlen(model->name)) ||
           (memcmp(bytes, model->image.bytes, AT_SERIAL) == 0 &&
            memcmp(bytes + 18, model->image.bytes + 18, EDID_BLOCK_SIZE - 19) == 0);
}

TEST(no_other_real_panel_is_taken_for_one_of_ours)
{
    char *rest = scratch_read(edid_collection_path("real/panels.txt"), NULL);
    const struct catalog *catalog = scratch_catalog();
    size_t count = 0;

    for (char *hex; (hex = strsep(&rest, "\n")) && *hex; count++) {
        const char *name = strsep(&hex, " ");
        struct edid_image image = {0};

        for (; hex && hex[0] && hex[1] && image.length < EDID_MAX_SIZE; hex += 2)
            image.bytes[image.length++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
        const struct identity identity = identify(catalog, image.bytes, image.length);
        require(identity.match < MATCH_VARIANT || is_of_model(image.bytes, identity.model),
                "%s is taken for %s", name, identity.model->name);
    }
    assert_true(count >= 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(serial_and_date_do_not_matter_but_any_other_byte_does),
        scratch_test(a_variant_needs_the_full_name_and_a_timing_within_limits),
        scratch_test(the_product_code_of_another_maker_is_no_match),
        scratch_test(only_an_exact_or_variant_match_is_powered),
        scratch_test(the_dumps_of_real_panels_are_told_apart),
        scratch_test(no_other_real_panel_is_taken_for_one_of_ours),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
