#!/usr/bin/env bash
# Does as root what the service has asked for a Bluetooth adapter. See docs/install.md.
#
# A request is an empty file, and nothing but its being there is trusted. With DESTDIR set, /sys,
# /run and /proc are taken from under that folder.
set -uo pipefail
shopt -s nullglob

root=${DESTDIR:-}
REQUESTS=$root/run/nightbell
RESETS=$root/run/nightbell-radio
BETWEEN_RESETS_S=120

unblock() {
    local switch
    for switch in "$1"/rfkill*/soft; do echo 0 >"$switch"; done
    echo "Unblocked ${1##*/}."
}

# Binding the driver afresh cuts a built-in controller's power, and loads its firmware again.
reset() {
    local name=${1##*/} now_s device driver
    # Not by the time of day, which jumps when a Pi finds the network.
    now_s=$(cut -d. -f1 "$root/proc/uptime")
    if [ -e "$RESETS/$name" ] && ((now_s - $(<"$RESETS/$name") < BETWEEN_RESETS_S)); then return; fi
    echo "$now_s" >"$RESETS/$name"
    if ! device=$(readlink -e "$1/device") || ! driver=$(readlink -e "$1/device/driver"); then
        echo "Cannot reset $name, which has no driver to bind again."
        return
    fi
    echo "Resetting $name, which does not answer."
    echo "${device##*/}" >"$driver/unbind"
    sleep 1
    echo "${device##*/}" >"$driver/bind"
}

# All are taken away first, since systemd starts this again for as long as one is left.
asked=("$REQUESTS"/radio-*)
rm -f -- "${asked[@]}"
for adapter in "$root"/sys/class/bluetooth/hci*; do
    for request in "${asked[@]}"; do
        case ${request##*/} in
            "radio-unblock-${adapter##*/}") unblock "$adapter" ;;
            "radio-reset-${adapter##*/}") reset "$adapter" ;;
        esac
    done
done
