/* How long verify keeps VDD on, at the simulator's pins, against each datasheet's floor. */
#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"

enum {
    HPD_DELAY_MS = 60
};

static bool measure(const char *model)
{
    struct workbench *workbench =
        workbench_open(scratch_format("sim:vcd=pins.vcd,hpd=%dms", HPD_DELAY_MS), model);
    const enum status status = workbench_run(workbench, "verify");

    workbench_close(workbench);

    const struct pin_trace *pins = pins_load("pins.vcd");
    const int64_t hpd_delay_us = pins_rise_count(pins, PIN_HPD) ? HPD_DELAY_MS * 1000 : 0;
    const double floor_ms = (double)pins_shortest_cycle_us(model, hpd_delay_us) / 1000;
    const double target_ms = 1.05 * floor_ms + 80;
    const double on_ms =
        (double)(pins_edge_us(pins, PIN_VDD, false, 0) - pins_edge_us(pins, PIN_VDD, true, 0)) /
        1000;

    printf("  %-12s %6.1f ms   floor %3.0f ms, target at most %5.1f ms\n", model, on_ms, floor_ms,
           target_ms);
    return status == STATUS_OK && on_ms <= target_ms;
}

int main(void)
{
    bool is_met = true;

    if (scratch_enter(NULL) != 0)
        return EXIT_FAILURE;
    printf("verify, time with VDD on (simulated; HPD after %d ms):\n", HPD_DELAY_MS);
    for (const char *const *model = pins_models; *model; model++)
        is_met &= measure(*model);
    scratch_leave(NULL);
    return is_met ? EXIT_SUCCESS : EXIT_FAILURE;
}
