AC_PREREQ([2.69])
AC_INIT([panelctl], [0.1.0])
AC_CONFIG_SRCDIR([src/main.c])
AC_CONFIG_AUX_DIR([.autotools])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB

dnl PANELCTL_REQUIRE(HEADER, FUNCTION, LIBRARY, DEBIAN-PACKAGE)
dnl Probes by linking, since Debian's Jim has no pkg-config file. All missing packages are
dnl named together, so that one apt-get call mends the build.
missing_packages=
AC_DEFUN([PANELCTL_REQUIRE],
  [AC_CHECK_HEADER([$1],
     [AC_SEARCH_LIBS([$2], [$3], [], [missing_packages="$missing_packages $4"])],
     [missing_packages="$missing_packages $4"], [AC_INCLUDES_DEFAULT])])

AC_SEARCH_LIBS([lround], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])
PANELCTL_REQUIRE([ini.h], [ini_parse_stream], [inih], [libinih-dev])
PANELCTL_REQUIRE([jansson.h], [json_pack], [jansson], [libjansson-dev])
PANELCTL_REQUIRE([jim.h], [Jim_CreateInterp], [jim], [libjim-dev])
PANELCTL_REQUIRE([libserialport.h], [sp_open], [serialport], [libserialport-dev])
PANELCTL_REQUIRE([curses.h], [wadd_wch], [ncursesw], [libncurses-dev])
AC_SEARCH_LIBS([tigetstr], [tinfo])
PANELCTL_REQUIRE([readline/readline.h], [rl_callback_sigcleanup], [readline], [libreadline-dev])

AS_IF([test -n "$missing_packages"],
  [AC_MSG_ERROR([libraries are missing. On Debian: apt-get install$missing_packages])])

AC_CHECK_LIB([cmocka], [_cmocka_run_group_tests], [have_cmocka=yes],
  [have_cmocka=no
   AC_MSG_WARN(['make check' needs cmocka. On Debian: apt-get install libcmocka-dev])])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])

dnl The firmware, and the emulator that tests it, are optional.
AC_CHECK_PROGS([AVR_CC], [avr-gcc])
AC_CHECK_PROGS([AVR_OBJCOPY], [avr-objcopy])
AM_CONDITIONAL([HAVE_AVR_GCC], [test -n "$AVR_CC" && test -n "$AVR_OBJCOPY"])
AC_CHECK_LIB([simavr], [avr_make_mcu_by_name], [have_simavr=yes], [have_simavr=no], [-lelf])
AM_CONDITIONAL([HAVE_SIMAVR], [test "$have_simavr" = yes])

dnl So that the program finds its station scripts when it runs from the build tree.
m4_foreach_w([name], [factory cycle dim-sweep burn-in],
  [AC_CONFIG_LINKS([scripts/]name[.tcl:scripts/]name[.tcl])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
