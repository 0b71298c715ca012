# A test station: scan, program, verify, show the verdict, log, repeat.
# See panelctl-script(7).

proc factory.banner {word style} {
    set letters {
        A {{ ### } {#   #} {#####} {#   #} {#   #}}
        E {{#####} {#    } {#### } {#    } {#####}}
        F {{#####} {#    } {#### } {#    } {#    }}
        I {{#####} {  #  } {  #  } {  #  } {#####}}
        L {{#    } {#    } {#    } {#    } {#####}}
        O {{ ### } {#   #} {#   #} {#   #} { ### }}
        P {{#### } {#   #} {#### } {#    } {#    }}
        R {{#### } {#   #} {#### } {#  # } {#   #}}
        S {{ ####} {#    } { ### } {    #} {#### }}
    }
    puts ""
    foreach row {0 1 2 3 4} {
        set strokes [lmap letter [split $word ""] {lindex [dict get $letters $letter] $row}]
        say $style "  [string trimright [string map {"#" "##" " " "  "} [join $strokes " "]]]"
    }
    puts ""
}

# Only a panel of the right model is written to.
proc factory.program {changes} {
    if {[catch {
        set found [quiet edid identify panel]
        if {[dict get $found match] ni {exact variant} ||
            [dict get $found model] ne [dict get [quiet model show] model]} {
            fail "the panel is not of the expected model, so it was not written"
        }
        quiet edid set panel --yes {*}$changes
    } message caught]} {
        if {[exit_code $caught] != 1} {
            fail $message [exit_code $caught]
        }
        quiet check edid.program fail --reason=$message
    } else {
        quiet check edid.program pass
    }
}

# Nothing but y or n will do: a scanner may type the next barcode here.
proc factory.picture {} {
    while 1 {
        set reply [quiet prompt "Is the picture good? (y/n)"]
        if {![dict get $reply answered]} {
            fail "nobody said whether the picture is good" 2
        }
        switch -- [string tolower [string trim [dict get $reply answer]]] {
            y - yes {return [quiet check operator.picture pass]}
            n - no {return [quiet check operator.picture fail "--reason=rejected by the operator"]}
        }
    }
}

set program [option program none]
if {$program ni {none number text}} {
    fail "program must be 'number' or 'text', not '$program'" 2
}
set common [list --require=[option require essential]]
foreach name {golden station operator} {
    if {[option $name ""] ne ""} {
        lappend common --$name=[option $name ""]
    }
}
if {[option variants 0]} {
    lappend common --variants
}
if {[option picture 0]} {
    lappend common --lit=factory.picture
}

set tally {pass 0 fail 0 error 0}
set worst 0
while 1 {
    set scan [quiet prompt "Scan a unit (Ctrl-D ends):"]
    if {![dict get $scan answered]} {
        break
    }
    set unit [string trim [dict get $scan answer]]
    if {$unit eq ""} {
        continue
    }

    set changes [dict get [list none {} number [list --serial=$unit] \
        text [list --serial-text=$unit]] $program]
    if {[option date 0]} {
        scan [clock format [clock seconds] -format "%V %G"] "%d %d" week year
        lappend changes --week=$week --year=$year
    }
    set words [list --unit=$unit {*}$common]
    if {[llength $changes]} {
        lappend words --first=[list factory.program $changes]
    }

    set status 0
    set message ""
    if {[catch {verify {*}$words} record caught]} {
        set message $record
        set status [exit_code $caught]
        set record [lindex [dict get $caught -errorcode] 2]
        # Without a record, the station is set up wrongly, and no unit could be judged.
        if {$record eq ""} {
            fail $message $status
        }
    }
    set verdict [dict get $record verdict]
    set style [dict get {pass pass fail fail error notice} $verdict]
    dict incr tally $verdict
    if {$status > $worst} {
        set worst $status
    }
    factory.banner [string toupper $verdict] $style
    say $style "[string toupper $verdict] $unit[expr {[dict get $record simulated] ? " (simulated)" : ""}]"
    if {$message ne ""} {
        puts $message
    }

    # The next unit opens the adapter afresh.
    if {$status == 3} {
        catch {quiet disconnect}
    }
}

set summary "$tally(pass) passed, $tally(fail) failed, $tally(error) without a verdict"
result factory {} [list passed $tally(pass) failed $tally(fail) errors $tally(error)]
if {$worst} {
    fail $summary $worst
}
puts $summary
