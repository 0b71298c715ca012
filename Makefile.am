# One non-recursive build. Each folder lists its sources, tests and manual in a fragment.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src -I$(builddir)/src -DPKGDATADIR='"$(pkgdatadir)"'
AM_CFLAGS = -std=c11 -Wall -Wextra
ARFLAGS = cr

bin_PROGRAMS = panelctl
panelctl_SOURCES = src/main.c
panelctl_LDADD = libpanelctl.a

noinst_LIBRARIES = libpanelctl.a
libpanelctl_a_SOURCES =

BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = src/README .clang-format .clang-tidy .ci/run \
	scripts/check scripts/check-package scripts/fetch-firmata scripts/fuzz scripts/setup \
	scripts/tidy scripts/try
dist_man_MANS =
check_PROGRAMS =
TESTS =
EXTRA_PROGRAMS =
BENCHMARKS =

include tests/tests.am
include src/util/util.am
include src/edid/edid.am
include src/model/model.am
include src/timing/timing.am
include src/firmware/firmware.am
include src/firmware/avr.am
include src/sim/sim.am
include src/adapter/adapter.am
include src/bench/bench.am
include src/report/report.am
include src/command/command.am
include src/cli/cli.am
include src/tui/tui.am

# For scripts/fuzz. A target that is asked for by name does not wait for BUILT_SOURCES.
library: $(BUILT_SOURCES)
	@$(MAKE) $(AM_MAKEFLAGS) libpanelctl.a

# Each benchmark is a target that prints its figures. They run one at a time, to time truly.
bench: all
	@status=0; for name in $(BENCHMARKS); do \
	    $(MAKE) $(AM_MAKEFLAGS) -s $$name || status=1; echo; \
	done; exit $$status
.PHONY: library bench $(BENCHMARKS)
