# Holds the panel on, and appends both rails' readings to a CSV file. See panelctl-script(7).

set duration_ms [quantity [option duration 1h] ms]
set interval_ms [quantity [option interval 10s] ms]
if {$interval_ms < 20} {
    fail "interval must be at least 20 ms" 2
}
set path [option csv burn-in.csv]
set header "time_utc,elapsed_s,vdd_v,vdd_ma,vdd_w,vled_v,vled_ma,vled_w,simulated"

# Rows are appended as they come, so that a power cut loses none. Another file is left alone.
set opening "$header\n"
if {[file isfile $path] && [file size $path] > 0} {
    set old [open $path rb]
    set start [$old read 200]
    $old seek -1 end
    set opening [expr {[$old read 1] eq "\n" ? "" : "\n"}]
    $old close
    if {[string first $header $start] < 0} {
        fail "$path is not a burn-in log; name another file with --csv" 2
    }
}
if {[catch {open $path a} log]} {
    fail "cannot write $log" 2
}

proc burn-in.write {log path text} {
    if {[catch {$log puts -nonewline $text; $log flush} message]} {
        fail "cannot write $message" 2
    }
}

set rows 0
set code [catch -signal {
    burn-in.write $log $path $opening
    set lit [quiet power on {*}[expr {[option duty ""] eq "" ? "" : [list [option duty ""]]}]]
    set label [expr {$lit(simulated) ? " (simulated)" : ""}]
    set started [clock seconds]
    set shown_at 0
    puts "$lit(model)$label: on for [format %g [expr {$duration_ms / 1000}]] s, logging to $path"
    while 1 {
        set now [quiet status]
        if {$now(power) ne "on"} {
            fail "the panel is no longer on: its power is $now(power)"
        }
        set elapsed_ms [expr {$now(time_ms) - $lit(time_ms)}]
        set row [list [clock format [expr {$started + int($elapsed_ms / 1000)}] \
            -format %Y-%m-%dT%H:%M:%SZ -gmt 1] [format %.3f [expr {$elapsed_ms / 1000}]]]
        foreach rail {vdd vled} {
            foreach figure {voltage current power} {
                lappend row [dict get $now rails $rail $figure]
            }
        }
        lappend row [expr {$lit(simulated) ? "true" : "false"}]
        burn-in.write $log $path "[join $row ,]\n"
        incr rows
        if {[clock seconds] != $shown_at} {
            set shown_at [clock seconds]
            puts [format "%10s s  vdd %s V, %s mA;  vled %s V, %s mA" \
                {*}[lmap i {1 2 3 5 6} {expr {[lindex $row $i] eq "" ? "-" : [lindex $row $i]}}]]
        }
        if {$elapsed_ms >= $duration_ms} {
            break
        }
        set next_ms [expr {(int($elapsed_ms / $interval_ms) + 1) * $interval_ms}]
        set wait_ms [expr {($next_ms < $duration_ms ? $next_ms : $duration_ms) - $elapsed_ms}]
        quiet hold [format %.3fms [expr {$wait_ms + 0.001}]]
    }
    quiet power off
} message caught]
catch {$log close}

if {$code == 1} {
    catch {quiet power off}
    fail $message [exit_code $caught]
}
if {$code != 0} {
    return -code signal
}
result burn-in [list model $lit(model) file $path] \
    [list rows $rows elapsed_s [lindex $row 1]] [list simulated $lit(simulated)]
puts "$rows rows in $path$label"
