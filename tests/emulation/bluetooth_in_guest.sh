#!/usr/bin/env bash
# Runs inside the guest that bluetooth.sh boots. It installs things as root: never run it elsewhere.
set -uo pipefail
[ -d /mnt/libraries ] || { echo "Run tests/emulation/bluetooth.sh instead." >&2 && exit 2; }
exec 2>&1
export TERM=dumb PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt/wheels PYTHONUNBUFFERED=1
STRAP=F0:00:00:00:00:01 WATCH=F0:00:00:00:00:02
# shellcheck source=tests/emulation/phone.sh
source "$(dirname "$0")/phone.sh"

# check WHAT COMMAND...: the command must succeed. A run is slow, so it goes on after a failure.
check() {
    local what=$1 started=$SECONDS
    shift
    "$@" && echo "ok: $what (in $((SECONDS - started)) s)" && return
    echo "not ok: $what ($*)" | tee -a /root/failures
    journalctl --no-pager -n 30 -u nightbell -u nightbell-radio.service -u bluetooth
    nightbell status
}
soon() {
    local deadline=$((SECONDS + 300))
    until "$@" >/dev/null 2>&1; do
        [ $SECONDS -lt $deadline ] || return 1
        sleep 2
    done
}
radio() { printf '%s\n' "$@" >/dev/ttyS3; }
plug_in() { systemd-run --quiet --collect --unit adapter btattach --bredr /dev/ttyS2 --protocol h4; }
process() { systemctl show --value -p MainPID nightbell; }
# The daemon's status, without the seconds that the whole command takes to start under emulation.
facts() {
    python3 -S -c 'import socket
own = socket.socket(socket.AF_UNIX)
own.connect("/var/lib/nightbell/control.sock")
own.sendall(b"""{"version": 1, "command": "status", "arguments": {}}\n""")
print(own.makefile().readline())'
}
root_said() { grep -q -- "$1" <<<"$(journalctl --no-pager -u nightbell-radio.service)"; }
told() { grep -q -- "$1" <<<"$(facts)"; }
# streaming COUNT: that many bands do.
streaming() {
    local now
    now=$(facts)
    [ "$(grep -o '"connected": true' <<<"$now" | wc -l)" = "$1" ] &&
        [ "$(grep -o '"usable": true' <<<"$now" | wc -l)" = "$1" ] && ! grep -q '"key": "sensor:' <<<"$now"
}
# The watch samples at 25.4 Hz, which a busy host's jitter makes seem a little more. Doubled frames
# would drive the measured rate to its limit of 31.25.
not_doubled() { told '"rate_hz": 2[5-8]\.'; }
comes_back() {
    check "both bands stream $1" soon streaming 2
    check "and no sample is doubled" soon not_doubled
}

install_it() {
    local system
    system=$(python3 -c 'import site; print(site.getsitepackages()[0])')
    mkdir -p "$system"
    echo /mnt/libraries >"$system/libraries.pth"
    modprobe hci_uart
    check "the installer runs" eval "/mnt/source/deploy/install.sh | tee /root/installer.txt"
    OWNER=$(code_in </root/installer.txt)
    echo "BlueZ $(bluetoothctl --version | cut -d' ' -f2), Linux $(uname -r)"
    plug_in
    check "the adapter is powered" soon eval "bluetoothctl show | grep -q 'Powered: yes'"
    check "and gives its links 5 s" grep -qx 500 /sys/kernel/debug/bluetooth/hci0/supervision_timeout
}

is_paired() { grep -q "Paired: yes" <<<"$(bluetoothctl info "$1")"; }
pairing_shows() { soon page_has /settings/bands "$1"; }

# Here it is the hardened service that scans and pairs, as its own user.
set_up_from_a_phone() {
    local before
    before=$(process)
    check "the new service is not set up" told '"condition": "not_set_up"'
    check "the installer's code begins set-up" change set-up/begin
    check "and a search" change bands/search
    check "which finds the strap" pairing_shows "name=\"$STRAP\""
    check "it is ticked" change bands/connect "{\"$STRAP\": true}"
    check "and becomes ready" pairing_shows "Ready to shake"
    check "the service has paired it" is_paired $STRAP
    check "and connected to no other" test "$(bluetoothctl devices Connected | cut -d' ' -f2)" = $STRAP
    radio "strap shake"
    check "its shake is seen" pairing_shows "You shook"
    radio "strap rest"
    check "it is placed" change bands/place "{\"address\": \"$(field address)\", \"limb\": \"right ankle\"}"
    check "which starts standby" soon told '"condition": "standby"'
    check "a second search begins" change bands/search
    check "and finds the watch beside the strap's link" pairing_shows "name=\"$WATCH\""
    check "set-up is finished" change set-up/finish '{"watch_from": "now"}'
    check "standby ends" soon told '"standby_until": null'
    check "the strap streams" soon streaming 1
    check "from its limb" told "\"limb\": \"right ankle\", \"address\": \"$STRAP\""
    check "with no restart" test "$(process)" = "$before"
}

# The answers of a parent, given as each question appears.
replies() {
    local said=/root/setup.txt
    soon grep -q "Do it again" $said && echo y
    soon grep -q "Stop it for now" $said && echo y
    soon grep -q "all your bands" $said && printf 'y\ny\n'
    soon grep -q "Shake one" $said && radio "strap shake"
    soon grep -q "That is $STRAP" $said && radio "strap rest" "watch shake" && echo chest
    soon grep -q "That is $WATCH" $said && radio "watch rest" && echo "left wrist"
    printf '\n%.0s' {1..20}
}

# It moves the strap, which the service has paired, and adds the watch.
set_up_at_the_terminal() {
    check "the command runs to its end" eval 'nightbell setup < <(replies) >/root/setup.txt 2>&1'
    sed -n '1,/Saved/p' /root/setup.txt
    radio "stock leave"
    check "it refuses stock firmware" grep -q "stock firmware" /root/setup.txt
    check "it has learnt both limbs" grep -qzP "(?s)\"left wrist\"[^}]*$WATCH.*\"chest\"[^}]*$STRAP" \
        /var/lib/nightbell/settings.json
    check "the strap is still paired" is_paired $STRAP
    comes_back "to the hardened service"
    check "with the heart rate" told '"heart_bpm": 62'
    nightbell status
}

troubles() {
    local before
    before=$(process)
    for _ in 1 2; do
        radio "watch leave"
        check "a band out of range is named" soon told "left wrist band is out of range"
        radio "watch return"
        comes_back "after a dropped link"
    done
    radio "strap charge"
    check "a band on its charger is named" soon told "chest band is on its charger"
    radio "strap wear"
    comes_back "after charging"

    systemctl stop bluetooth
    check "a stopped bluetoothd is named" soon told "Bluetooth service is not running"
    systemctl start bluetooth
    comes_back "after bluetoothd is started again"
    systemctl kill --signal KILL bluetooth
    sleep 15
    comes_back "after bluetoothd is killed"

    check "systemd waits for the service's requests" systemctl --quiet is-active nightbell-radio.path
    systemctl stop nightbell-radio.path
    rfkill block bluetooth
    check "a blocked adapter is named" soon told "Bluetooth is switched off"
    systemctl start nightbell-radio.path
    check "and the service has it unblocked" soon root_said "Unblocked hci"
    comes_back "after the adapter is unblocked"
    radio unplug
    systemctl stop adapter
    check "an unplugged adapter is named" soon told "no Bluetooth adapter"
    # As on Raspberry Pi OS, a new adapter now starts blocked.
    rfkill block bluetooth
    plug_in
    comes_back "after the adapter is plugged in again"
    check "no reset has been asked for so far" eval '! root_said "Cannot reset"'
    radio hang
    # This adapter has no driver to bind again, so replugging it stands in for that.
    check "a controller that hangs is handed to root" soon root_said "Cannot reset hci"
    radio unplug
    systemctl stop adapter
    plug_in
    comes_back "after the controller is reset"
    check "all in one run of the daemon" test "$(process)" = "$before"

    kill -KILL "$before"
    check "a killed daemon leaves its band connected" eval "bluetoothctl info $WATCH | grep -q 'Connected: yes'"
    comes_back "to the next daemon"
}

seizure() {
    radio "strap shake"
    check "a shaking band raises the alarm" soon told '"condition": "seizure"'
    radio "strap rest"
    check "the recording has the heart rate" grep -q "Heart rate" /var/lib/nightbell/recordings/*.edf
    systemctl stop nightbell
    check "a daemon that is stopped lets its bands go" test -z "$(bluetoothctl devices Connected)"
}

install_it
set_up_from_a_phone
set_up_at_the_terminal
troubles
seizure
cat /root/failures 2>/dev/null || echo "ALL PASSED"
