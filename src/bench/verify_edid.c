#include "bench/verify_edid.h"

#include <stdlib.h>

#include "edid/diff.h"
#include "util/text.h"

enum {
    NAMED_FIELDS_MAX = 6
};

static const struct {
    const char *id;
    const char *what;
} edid_checks[] = {
    {"edid.read", "two reads of the EDID agree"},
    {"edid.checksum", "header and checksums"},
    {"edid.identity", "the panel is this model"},
    {"edid.image", "the EDID is the reference image"},
};

enum edid_check {
    CHECK_READ,
    CHECK_CHECKSUM,
    CHECK_IDENTITY,
    CHECK_IMAGE,
    CHECK_COUNT,
};

static struct check *add_check(struct verify_report *report, enum edid_check which)
{
    return check_add(&report->checks, edid_checks[which].id, edid_checks[which].what);
}

void verify_edid_unread(const char *cause, struct verify_report *report)
{
    check_conclude(add_check(report, CHECK_READ), VERDICT_FAIL, "%s", cause);
    for (enum edid_check which = CHECK_CHECKSUM; which < CHECK_COUNT; which++)
        check_conclude(add_check(report, which), VERDICT_UNMEASURED, "the EDID could not be read");
}

static void check_checksums(const struct edid_image *edid, struct check *check)
{
    const int bad_block = edid_first_bad_block(edid->bytes, edid->length);
    const size_t declared = edid_declared_length(edid->bytes);

    if (!edid_has_header(edid->bytes, edid->length)) {
        check_conclude(check, VERDICT_FAIL, "it does not start with an EDID's header");
    } else if (bad_block >= 0) {
        const uint8_t *block = edid->bytes + (size_t)bad_block * EDID_BLOCK_SIZE;

        check_conclude(check, VERDICT_FAIL, "block %d has checksum 0x%02X, and needs 0x%02X",
                       bad_block, block[EDID_AT_CHECKSUM], edid_block_checksum(block));
    } else if (edid->length < declared) {
        check_conclude(check, VERDICT_UNMEASURED, "only %zu of its %zu bytes could be read",
                       edid->length, declared);
    } else {
        check->verdict = VERDICT_PASS;
    }
}

static bool check_identity(const struct catalog *catalog, const struct edid_image *golden,
                           struct verify_report *report)
{
    const struct edid_image *edid = &report->edid;
    const struct identity found = identify(catalog, edid->bytes, edid->length);
    const struct identity identity =
        report->model ? identify_as(report->model, edid->bytes, edid->length) : found;
    struct check *check = add_check(report, CHECK_IDENTITY);

    report->match = identity.match;
    if (match_is_sure(identity.match)) {
        report->model = identity.model;
        check_conclude(check, VERDICT_PASS, "%s: %s", match_name(identity.match), identity.reason);
    } else if (match_is_sure(found.match)) {
        check_conclude(check, VERDICT_FAIL, "it is a %s, not a %s", found.model->name,
                       report->model->name);
    } else if (report->model && golden && identify_same_image(golden, edid->bytes, edid->length)) {
        /* A site that relabels its panels vouches for the model by naming it. */
        check_conclude(check, VERDICT_PASS, "it holds the golden image, and the model was given");
    } else if (identity.match == MATCH_CANDIDATE) {
        check_conclude(check, VERDICT_FAIL, "it is only a candidate for %s: %s",
                       identity.model->name, identity.reason);
    } else {
        check_conclude(check, VERDICT_FAIL, "%s", identity.reason);
    }
    return check->verdict == VERDICT_PASS;
}

static void name_differences(const struct edid_image *reference, const struct edid_image *edid,
                             struct text *text)
{
    struct edid_difference *differences;
    const size_t count = edid_diff(reference, edid, &differences);
    size_t named = 0;

    for (size_t i = 0; i < count; i++)
        if (!differences[i].is_per_unit && named++ < NAMED_FIELDS_MAX)
            text_add(text, "%s%s", text->length ? ", " : " in ", differences[i].field);
    if (named > NAMED_FIELDS_MAX)
        text_add(text, " and %zu more", named - NAMED_FIELDS_MAX);
    free(differences);
}

static void check_image(const struct verify_options *options, struct verify_report *report)
{
    const struct model *model = report->model;
    struct check *check = add_check(report, CHECK_IMAGE);

    if (!options->golden && !model) {
        check_conclude(check, VERDICT_UNMEASURED, "there is no model to compare it with");
        return;
    }

    const struct edid_image *reference = options->golden ? options->golden : &model->image;
    if (identify_same_image(reference, report->edid.bytes, report->edid.length)) {
        check->verdict = VERDICT_PASS;
        return;
    }

    /* A golden image is the site's choice of one variant, whatever the table accepts. */
    const bool is_variant = match_is_sure(report->match);
    const bool is_accepted =
        is_variant && (options->accept_variants || (!options->golden && model->accepts_variants));
    const char *remark = is_accepted ? "; accepted as a variant" : "; --variants accepts it";
    struct text fields = {0};

    name_differences(reference, &report->edid, &fields);
    check_conclude(check, is_accepted ? VERDICT_PASS : VERDICT_FAIL,
                   "it differs from the %s image%s%s", options->golden ? "golden" : "table's",
                   text_string(&fields), is_variant ? remark : "");
    text_free(&fields);
}

bool verify_edid_contents(const struct catalog *catalog, const struct verify_options *options,
                          struct verify_report *report)
{
    add_check(report, CHECK_READ)->verdict = VERDICT_PASS;
    check_checksums(&report->edid, add_check(report, CHECK_CHECKSUM));

    const bool is_this_model = check_identity(catalog, options->golden, report);
    check_image(options, report);
    return is_this_model;
}
