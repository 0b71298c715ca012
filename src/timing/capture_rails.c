#include "timing/capture_rails.h"

#include <stdio.h>

#define LEVEL_TOLERANCE 0.03 /* the usual gain error of an oscilloscope */
#define DIP_TOLERANCE 0.1    /* one sample also carries all of the noise */
#define SPIKE_SHARE 0.01     /* of the capture's time */

enum status capture_rails_check_units(const struct detector *detector, const char *source_name,
                                      struct error *error)
{
    const double spike_ns = (double)(detector->now_ns - detector->start_ns) * SPIKE_SHARE;

    for (enum line rail = LINE_VDD; line_is_rail(rail); rail++)
        if (detector->channels[rail].survey.beyond_ns > spike_ns)
            return FAIL(error, STATUS_USAGE,
                        "in %s, %s is far too high to be in volts; if it is in millivolts, head "
                        "its column '%s [mV]'",
                        source_name, line_names[rail], detector->search.choices[rail].name);
    return STATUS_OK;
}

static struct check *add_check(const struct detector *detector, enum line rail, const char *name,
                               struct check_list *checks)
{
    const struct rail_limits *limits = &detector->model->rails[rail];
    char id[32];
    char what[32];

    snprintf(id, sizeof id, "rail.%s.%s", line_names[rail], name);
    snprintf(what, sizeof what, "%s %s", line_names[rail], name);
    struct check *check = check_add(checks, id, what);
    check_limit(check, "V", limits->min_mv / 1000.0, limits->max_mv / 1000.0);
    return check;
}

static void report_rail(const struct detector *detector, enum line rail, struct check_list *checks)
{
    const struct channel *channel = &detector->channels[rail];
    const struct dip *dip = &channel->ramp.deepest;
    const double least_volts = detector->model->rails[rail].min_mv / 1000.0;
    const double most_volts = detector->model->rails[rail].max_mv / 1000.0;
    const double volts = channel->level.volts;
    const double dip_volts = volts * (1 - dip->depth);
    const double doubt_volts = volts * LEVEL_TOLERANCE;

    if (volts < least_volts * LEAST_ON_SHARE) {
        check_conclude(add_check(detector, rail, "voltage", checks), VERDICT_UNMEASURED,
                       "it rests at %.2f V: either far too low, or the probe is on a divider or on "
                       "the switch's control pin",
                       volts);
    } else if (volts + doubt_volts < least_volts || volts - doubt_volts > most_volts) {
        check_measure(add_check(detector, rail, "voltage", checks), volts, doubt_volts);
    } else if (dip_volts + volts * DIP_TOLERANCE < least_volts) {
        struct check *check = add_check(detector, rail, "dip", checks);
        check_measure(check, dip_volts, volts * DIP_TOLERANCE);
        check_conclude(check, VERDICT_FAIL, "%s while the rail is on (at %.6f s)", check->reason,
                       (double)dip->time_ns / 1e9);
    }
}

void capture_rails_report(const struct detector *detector, struct check_list *checks)
{
    for (enum line rail = LINE_VDD; line_is_rail(rail); rail++)
        if (detector_shows_ramps(detector, rail) && detector->channels[rail].has_level &&
            detector->model->rails[rail].max_mv)
            report_rail(detector, rail, checks);
}
