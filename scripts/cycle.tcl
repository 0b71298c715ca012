# Powers the panel on and off many times, and gives the worst margin of each timing rule.
# See panelctl-script(7).

# Keeps, for each rule, the measured check with the least margin.
proc cycle.note {worst_name checks number} {
    upvar $worst_name worst
    foreach check $checks {
        set id [dict get $check id]
        if {[dict exists $check margin] && (![dict exists $worst $id] ||
            [dict get $check margin] < [dict get $worst $id margin])} {
            dict set worst $id [dict replace $check cycle $number]
        }
    }
}

set count [option count 10]
if {![regexp {^[0-9]{1,9}$} $count] || [scan $count %d] < 1} {
    fail "count must be a whole number from 1 up, not '$count'" 2
}
set count [scan $count %d]
set on_ms [quantity [option on 1s] ms]
set off_ms [quantity [option off 0] ms]
set simulated [dict get [quiet status] simulated]
set label [expr {$simulated ? " (simulated)" : ""}]
set rest [expr {$off_ms ? [option off 0] : "the least time allowed"}]
puts "$count cycles: on for [option on 1s], off for $rest$label"

set worst {}
set done 0
set shown_at [clock seconds]
quiet power off
set code [catch -signal {
    while {$done < $count} {
        quiet power on
        quiet hold ${on_ms}ms
        set checks [dict get [quiet power off] checks]
        cycle.note worst $checks [expr {$done + 1}]
        foreach check $checks {
            if {$check(verdict) eq "fail"} {
                fail "$check(id): $check(reason)"
            }
        }
        incr done
        if {$done == $count || [clock seconds] != $shown_at} {
            set shown_at [clock seconds]
            puts "cycle $done of $count ([expr {100 * $done / $count}]%)"
        }
        if {$done < $count} {
            quiet hold ${off_ms}ms
        }
    }
} message caught]

set status 0
if {$code == 1} {
    set status [exit_code $caught]
    if {[catch {quiet power off} ended off_caught]} {
        set ended [lindex [dict get $off_caught -errorcode] 2]
    }
    if {[dict exists $ended checks]} {
        cycle.note worst [dict get $ended checks] [expr {$done + 1}]
    }
}

if {[dict size $worst]} {
    say heading [format "\n%-16s %14s %14s %9s  %s" rule measured "worst margin" "in cycle" verdict]
}
dict for {id check} $worst {
    puts [format "%-16s %11.3f %-2s %11.3f %-2s %9d  %s" $id $check(value) $check(unit) \
        $check(margin) $check(unit) $check(cycle) $check(verdict)]
    result "cycle rule" [list id $id verdict $check(verdict) unit $check(unit)] \
        [list value $check(value) margin $check(margin) cycle $check(cycle)] \
        [list simulated $simulated]
}
set verdict [expr {$code == 0 ? "pass" : $status == 1 ? "fail" : "error"}]
result cycle [list verdict $verdict] [list cycles $done requested $count] [list simulated $simulated]
if {$code == 1} {
    fail "cycle [expr {$done + 1}] of $count: $message" $status
}
if {$code != 0} {
    puts "Stopped after $done of $count cycles$label"
    return -code signal
}
say pass "PASS$label: $done cycles"
