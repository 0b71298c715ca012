/* JUnit XML: one test case for each run. */
#include "report/summary_export.h"

#include "util/xml.h"

static void put_failure(const struct logged_run *run, FILE *stream)
{
    const char *separator = "";

    fputs("<failure message=\"", stream);
    for (size_t i = 0; i < run->check_count; i++) {
        if (run->checks[i].verdict != VERDICT_FAIL)
            continue;
        fputs(separator, stream);
        xml_put_text(run->checks[i].id, stream);
        separator = " ";
    }
    fputs("\">", stream);
    for (const struct logged_check *check = run->checks; check != run->checks + run->check_count;
         check++) {
        if (check->verdict != VERDICT_FAIL)
            continue;
        xml_put_text(check->id, stream);
        if (isfinite(check->value)) {
            fprintf(stream, " = %g ", check->value);
            xml_put_text(check->unit, stream);
        }
        fputs(check->reason[0] ? ": " : "", stream);
        xml_put_text(check->reason, stream);
        fputs("&#10;", stream);
    }
    fputs("</failure>", stream);
}

static void spool_run(const struct summary *summary, const struct logged_run *run, FILE *spool)
{
    (void)summary;
    fputs("    <testcase name=\"", spool);
    xml_put_text(run->unit[0] ? run->unit : "(no unit)", spool);
    fputs("\" classname=\"", spool);
    xml_put_text(run->model[0] ? run->model : "(no model)", spool);
    fprintf(spool, "%s%s\" time=\"%.3f\">", run->is_edid_only ? " (EDID only)" : "",
            run->is_simulated ? " (simulated)" : "",
            isfinite(run->duration_ms) ? run->duration_ms / 1000 : 0);
    if (run->verdict == RUN_FAIL) {
        put_failure(run, spool);
    } else if (run->verdict == RUN_ERROR) {
        fputs("<error message=\"", spool);
        xml_put_text(run->error, spool);
        fputs("\"/>", spool);
    }
    fputs("</testcase>\n", spool);
}

static void write_suite(const struct summary *summary, bool is_simulated, FILE *spool, FILE *output)
{
    char counts[128];
    char block[4096];

    snprintf(counts, sizeof counts, "tests=\"%zu\" failures=\"%zu\" errors=\"%zu\"", summary->runs,
             summary->verdicts[RUN_FAIL], summary->verdicts[RUN_ERROR]);
    fprintf(output,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites %s>\n"
            "  <testsuite name=\"panelctl%s\" %s>\n"
            "    <properties><property name=\"simulated\" value=\"%s\"/></properties>\n",
            counts, is_simulated ? " (simulated)" : "", counts, is_simulated ? "true" : "false");
    for (size_t length; (length = fread(block, 1, sizeof block, spool)) > 0;)
        fwrite(block, 1, length, output);
    fputs("  </testsuite>\n</testsuites>\n", output);
}

const struct export_format runs_as_junit = {spool_run, write_suite};
