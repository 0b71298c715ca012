# Backlight current against duty: a table, a text plot and CSV. See panelctl-script(7).

set step [quantity [option step 10%] %]
if {$step < 0.1 || $step > 100} {
    fail "step must be from 0.1% to 100%, not $step%" 2
}
set model [quiet model show]
if {$model(backlight) ne "led"} {
    fail "$model(model) has no LED backlight to dim" 2
}
set pwm [dict merge {min_duty_percent 0 max_duty_percent 100 low_duty_percent 0} $model(pwm)]
set frequency [option frequency ""]

# The lowest duties are allowed only at low frequencies, so the sweep stops above them.
set least [lindex [lsort -real [list 1 $pwm(min_duty_percent) $pwm(low_duty_percent)]] end]
set duties {}
for {set i 0} {[set duty [expr {$pwm(max_duty_percent) - $i * $step}]] > $least + 0.001} {incr i} {
    lappend duties [format %g $duty]
}
lappend duties [format %g $least]

set points {}
set most_ma 1.0
set code [catch {
    quiet power on [lindex $duties 0]% {*}[expr {$frequency eq "" ? "" : [list $frequency]}]
    foreach duty $duties {
        set state [quiet pwm $duty%]
        quiet hold 20ms
        set current [quiet measure vled current --over 200ms]
        set volts [dict get [quiet measure vled voltage] value]
        lappend points [list $duty $current(value) $current(uncertainty) $volts]
        if {$current(value) > $most_ma} {
            set most_ma $current(value)
        }
    }
} message caught]
if {$code} {
    catch {quiet power off}
    fail $message [exit_code $caught]
}
quiet power off

say heading "$model(model) at $state(frequency) Hz[expr {$state(simulated) ? " (simulated)" : ""}]"
say heading [format "%6s %10s %9s %8s" duty current voltage power]
set csv "duty_percent,frequency_hz,current_ma,uncertainty_ma,voltage_v,power_w,simulated\n"
foreach point [lreverse $points] {
    lassign $point duty ma uncertainty volts
    set watts [format %.3f [expr {$ma * $volts / 1000}]]
    set bar [string repeat # [expr {$ma > 0 ? round(40 * $ma / $most_ma) : 0}]]
    puts [format "%5s%% %7.1f mA %7.2f V %6.2f W |%s" $duty $ma $volts $watts $bar]
    append csv [format "%s,%d,%.1f,%.1f,%.3f,%s,%s\n" $duty $state(frequency) $ma $uncertainty \
        $volts $watts [expr {$state(simulated) ? "true" : "false"}]]
    result dim-sweep [list model $model(model)] [list duty $duty frequency $state(frequency) \
        current $ma uncertainty $uncertainty voltage $volts power $watts] \
        [list simulated $state(simulated)]
}
if {[option csv ""] ne ""} {
    save [option csv ""] $csv
}
