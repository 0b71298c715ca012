/* The judge's records as checks. */
#include "timing/judge.h"

static double to_ms(int64_t time_us)
{
    return (double)time_us / 1000;
}

/* With one cycle there is no need to say where. */
static void locate_failure(const struct judge *judge, const struct rule_record *record,
                           struct check *check)
{
    if (judge->cycle_count > 1)
        check_conclude(check, VERDICT_FAIL, "%s (cycle %u of %u, at %.6f s; failed %u time%s)",
                       check->reason, record->cycle ? record->cycle : 1, judge->cycle_count,
                       (double)record->at_us / 1e6, record->failed_count,
                       record->failed_count == 1 ? "" : "s");
}

static void report_record(const struct judge *judge, const struct rule *rule,
                          const struct rule_record *record, struct check *check)
{
    const double value_ms = to_ms(record->low_us + record->high_us) / 2;

    if (record->measured_count)
        check_measure(check, value_ms, to_ms(record->high_us - record->low_us) / 2);
    if (check->verdict == VERDICT_FAIL && record->high_us < 0) {
        check_conclude(check, VERDICT_FAIL, "%s came before %s", edge_describe(rule->to).string,
                       edge_describe(rule->from).string);
    } else if (record->is_failed && check->verdict != VERDICT_FAIL) {
        check->value = check->uncertainty = NAN;
        check_conclude(check, VERDICT_FAIL, "%s", record->reason);
    }
    if (check->verdict == VERDICT_FAIL)
        locate_failure(judge, record, check);
    else if (record->high_us < rule->advised_us)
        check_conclude(check, VERDICT_PASS, "under the advised %g ms", to_ms(rule->advised_us));
}

struct check *judge_add_check(const struct rule *rule, struct check_list *checks)
{
    struct check *check = check_add(checks, rule_check_id(rule).string, rule_describe(rule).string);

    if (rule_has_edges(rule) || rule->min_us || rule->max_us != RULE_NO_MAX)
        check_limit(check, "ms", to_ms(rule->min_us),
                    rule->max_us == RULE_NO_MAX ? NAN : to_ms(rule->max_us));
    return check;
}

static void report_rule(const struct judge *judge, size_t index, const char *unseen_reason,
                        struct check_list *checks)
{
    const struct rule *rule = &judge->model->rules[index];
    const struct rule_record *record = &judge->records[index];
    const char *blindness = judge_blindness(judge, rule);
    const bool is_judged = record->is_failed || (!blindness && record->measured_count);

    if (!is_judged && !blindness && !unseen_reason)
        return;
    struct check *check = judge_add_check(rule, checks);
    if (is_judged)
        report_record(judge, rule, record, check);
    else
        check_conclude(check, VERDICT_UNMEASURED, "%s", blindness ? blindness : unseen_reason);
}

/* Whether any line that must wait for VDD has been on, or could have been seen on. */
static bool sees_a_signal(const struct judge *judge)
{
    for (enum line line = LINE_VLED; line <= LINE_LED_EN; line++)
        if ((model_lines(judge->model) & LINE_BIT(line)) &&
            ((judge->lines_used & LINE_BIT(line)) || !judge->sight.blind[edge_of(line, PHASE_ON)]))
            return true;
    return false;
}

static void report_order(const struct judge *judge, const char *unseen_reason,
                         struct check_list *checks)
{
    const char *blindness = judge->sight.blind[EDGE_VDD_ON];
    const bool is_judged = judge->driven_without_vdd || (judge->lines_used & LINE_BIT(LINE_VDD));

    if (!blindness && !sees_a_signal(judge))
        blindness = "no line but vdd can be seen";
    if (!is_judged && !blindness && !unseen_reason)
        return;
    struct check *check = check_add(checks, "timing.order", "no signal while vdd is off");
    if (blindness || !is_judged)
        check_conclude(check, VERDICT_UNMEASURED, "%s", blindness ? blindness : unseen_reason);
    else if (judge->driven_without_vdd)
        check_conclude(check, VERDICT_FAIL, "%s driven while vdd was off, first at %.6f s",
                       lines_describe(judge->driven_without_vdd).string,
                       (double)judge->first_driven_us / 1e6);
    else
        check->verdict = VERDICT_PASS;
}

void judge_report(const struct judge *judge, const char *unseen_reason, struct check_list *checks)
{
    struct judge settled = *judge;

    /* An edge that came out of order stays so, however soon after it the trace ends. */
    for (size_t i = 0; i < judge->model->rule_count; i++)
        if (judge->records[i].is_early)
            judge_advance(&settled, judge->latest[judge->model->rules[i].to].latest_us + 1);
    for (size_t i = 0; i < judge->model->rule_count; i++)
        report_rule(&settled, i, unseen_reason, checks);
    report_order(&settled, unseen_reason, checks);
}
