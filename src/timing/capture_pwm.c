/*
 * A period counts only when its neighbour is like it: a stretch at full duty between two dimmed
 * ones is not a slow period. The frequency is the mean over a run, which a coarse sample rate
 * blurs far less than it does one period.
 */
#include "timing/capture_pwm.h"

#include <stdlib.h>

#include "util/memory.h"
#include "util/quantity.h"

enum {
    BURST_GAP_NS = 100000000, /* low for this long, the PWM is off */
    FINEST_DOUBT_NS = 1000,
    LIKE_WITHIN_PARTS = 100,
    LEAST_SAMPLES_PER_PERIOD = 4,
    GLITCH_PERIODS_MAX = 2,
};

static int64_t longest_period_ns(const struct pwm_meter *meter)
{
    return NS_PER_S / MAX_OF(meter->limits->min_hz, 1);
}

static int64_t burst_gap_ns(const struct pwm_meter *meter)
{
    return MAX_OF(BURST_GAP_NS, 2 * longest_period_ns(meter));
}

static double percent_of(int32_t ppm)
{
    return (double)ppm / PPM_PER_PERCENT;
}

static void offer(struct pwm_worst *worst, double low, double high, double margin, int64_t at_ns)
{
    if (!worst->is_measured || margin < worst->margin)
        *worst = (struct pwm_worst){true, low, high, margin, at_ns};
}

static void offer_duty(struct pwm_meter *meter, double low, double high, int64_t at_ns)
{
    const struct pwm_limits *limits = meter->limits;
    const double headroom =
        limits->max_duty_ppm < PPM_FULL ? percent_of(limits->max_duty_ppm) - high : INFINITY;

    offer(&meter->duty, low, high, fmin(low - percent_of(limits->min_duty_ppm), headroom), at_ns);
}

static void measure_period(struct pwm_meter *meter, const struct pwm_period *period)
{
    const struct pwm_limits *limits = meter->limits;
    const double length_ns = (double)period->length_ns;
    const double low = fmax(100 * (double)(period->high_ns - period->doubt_ns) / length_ns, 0);
    const double high = fmin(100 * (double)(period->high_ns + period->doubt_ns) / length_ns, 100);

    offer_duty(meter, low, high, period->start.latest_ns);
    if (low < percent_of(limits->low_duty_ppm)) {
        const double most_hz = NS_PER_S / (length_ns - (double)period->doubt_ns);
        offer(&meter->low_duty, NS_PER_S / (length_ns + (double)period->doubt_ns), most_hz,
              limits->low_duty_below_hz - most_hz, period->start.latest_ns);
    }
    if (limits->startup_above_ppm && low <= percent_of(limits->startup_above_ppm))
        event_queue_add(meter->queue, EDGE_STARTUP_END, period->start);
}

static void end_run(struct pwm_meter *meter)
{
    const double cycles = NS_PER_S * (double)meter->run_count;

    if (meter->run_count >= 2) {
        const double low = cycles / (double)(meter->run_length_ns + meter->run_doubt_ns);
        const double high = cycles / (double)(meter->run_length_ns - meter->run_doubt_ns);
        offer(&meter->frequency, low, high,
              fmin(low - meter->limits->min_hz, meter->limits->max_hz - high),
              meter->run_first.start.latest_ns);
    }
    meter->run_count = meter->run_length_ns = meter->run_doubt_ns = 0;
}

static void take_period(struct pwm_meter *meter, const struct pwm_period *period)
{
    const int64_t first_ns = meter->run_first.length_ns;
    const int64_t tolerance_ns =
        2 * MAX_OF(period->doubt_ns, FINEST_DOUBT_NS) + first_ns / LIKE_WITHIN_PARTS;
    const bool is_resolved =
        period->length_ns >= LEAST_SAMPLES_PER_PERIOD * period->doubt_ns && period->length_ns > 0;

    if (!is_resolved || llabs(period->length_ns - first_ns) > tolerance_ns)
        end_run(meter);
    if (!is_resolved) {
        meter->unresolved_count++;
        return;
    }
    if (meter->run_count == 0)
        meter->run_first = *period;
    if (meter->run_count == 1)
        measure_period(meter, &meter->run_first);
    if (meter->run_count >= 1)
        measure_period(meter, period);
    meter->run_count++;
    meter->run_length_ns += period->length_ns;
    meter->run_doubt_ns = MAX_OF(meter->run_doubt_ns, period->doubt_ns);
}

static int64_t width_ns(struct moment moment)
{
    return moment.latest_ns - moment.earliest_ns;
}

static void note_full_duty(struct pwm_meter *meter, int64_t now_ns)
{
    if (now_ns - meter->rise.latest_ns > 2 * longest_period_ns(meter))
        offer_duty(meter, 100, 100, meter->rise.latest_ns);
}

static void end_burst_after(struct pwm_meter *meter, int64_t now_ns, int64_t gap_ns)
{
    if (!meter->is_in_burst || meter->is_high || now_ns - meter->fall.latest_ns <= gap_ns)
        return;
    end_run(meter);
    event_queue_add(meter->queue, EDGE_PWM_OFF, meter->fall);
    meter->is_in_burst = meter->has_rise = false;
}

void pwm_meter_start(struct pwm_meter *meter, bool is_high, int64_t now_ns)
{
    meter->is_high = meter->is_in_burst = is_high;
    meter->rise = meter->fall = (struct moment){now_ns, now_ns};
}

void pwm_meter_edge(struct pwm_meter *meter, bool is_high, struct moment moment)
{
    if (!is_high) {
        note_full_duty(meter, moment.earliest_ns);
        meter->is_high = false;
        meter->fall = moment;
        return;
    }
    end_burst_after(meter, moment.earliest_ns, burst_gap_ns(meter));
    if (!meter->is_in_burst)
        event_queue_add(meter->queue, EDGE_PWM_ON, moment);
    if (meter->has_rise) {
        const int64_t doubt_ns =
            MAX_OF(width_ns(moment), MAX_OF(width_ns(meter->rise), width_ns(meter->fall)));
        take_period(meter,
                    &(struct pwm_period){meter->rise, moment.latest_ns - meter->rise.latest_ns,
                                         meter->fall.latest_ns - meter->rise.latest_ns, doubt_ns});
    }
    meter->is_high = meter->is_in_burst = meter->has_rise = true;
    meter->rise = moment;
    meter->pulse_count++;
}

int64_t pwm_meter_advance(struct pwm_meter *meter, int64_t now_ns)
{
    end_burst_after(meter, now_ns, burst_gap_ns(meter));
    if (!meter->is_in_burst)
        return now_ns;
    const int64_t open_ns =
        meter->run_count == 1 ? meter->run_first.start.latest_ns : meter->rise.latest_ns;
    return MAX_OF(open_ns, now_ns - 3 * burst_gap_ns(meter));
}

void pwm_meter_settle(struct pwm_meter *meter, int64_t now_ns)
{
    const int64_t period_ns = meter->run_count >= 2 ? meter->run_first.length_ns : 0;

    end_burst_after(meter, now_ns, MAX_OF(longest_period_ns(meter), period_ns));
}

void pwm_meter_finish(struct pwm_meter *meter, int64_t now_ns)
{
    if (meter->is_high)
        note_full_duty(meter, now_ns);
    pwm_meter_settle(meter, now_ns);
    end_run(meter);
}

bool pwm_meter_is_undersampled(const struct pwm_meter *meter)
{
    return meter->unresolved_count > GLITCH_PERIODS_MAX;
}

/* Good pulses say nothing for others that could not be resolved. */
static void report_worst(const struct pwm_meter *meter, const struct pwm_worst *worst,
                         const char *unseen_reason, struct check *check)
{
    if (!worst->is_measured || (worst->margin >= 0 && pwm_meter_is_undersampled(meter))) {
        check_conclude(check, VERDICT_UNMEASURED, "%s", unseen_reason);
        return;
    }
    check_measure(check, (worst->low + worst->high) / 2, (worst->high - worst->low) / 2);
    if (check->verdict == VERDICT_FAIL)
        check_conclude(check, VERDICT_FAIL, "%s (at %.6f s)", check->reason,
                       (double)worst->at_ns / NS_PER_S);
}

static const char *why_unmeasured(const struct pwm_meter *meter)
{
    if (meter->unresolved_count)
        return "the sample rate is too low for these pulses";
    if (meter->duty.is_measured)
        return "the line is steady at full duty, with no train of pulses";
    return meter->pulse_count ? "the capture has no three evenly spaced pulses"
                              : "the capture has no pulse";
}

void pwm_meter_report(const struct pwm_meter *meter, const char *blindness,
                      struct check_list *checks)
{
    const struct pwm_limits *limits = meter->limits;
    const char *reason = blindness ? blindness : why_unmeasured(meter);

    struct check *check = check_add(checks, "backlight.pwm_freq", "PWM frequency");
    check_limit(check, "Hz", limits->min_hz, limits->max_hz);
    report_worst(meter, &meter->frequency, reason, check);

    check = check_add(checks, "backlight.pwm_duty", "PWM duty");
    check_limit(check, "%", percent_of(limits->min_duty_ppm), percent_of(limits->max_duty_ppm));
    report_worst(meter, &meter->duty, reason, check);

    if (!meter->low_duty.is_measured)
        return;
    check = check_add(checks, "backlight.pwm_low", "PWM frequency at a low duty");
    check_limit(check, "Hz", NAN, limits->low_duty_below_hz);
    report_worst(meter, &meter->low_duty, reason, check);
    if (check->verdict == VERDICT_FAIL || meter->low_duty.margin <= 0)
        check_conclude(check, VERDICT_FAIL,
                       "a duty under %s needs a frequency below %s (at %.6f s)",
                       QUANTITY(limits->low_duty_ppm, QUANTITY_PPM),
                       QUANTITY(limits->low_duty_below_hz, QUANTITY_HZ),
                       (double)meter->low_duty.at_ns / NS_PER_S);
}
