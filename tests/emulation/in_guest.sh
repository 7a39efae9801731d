#!/usr/bin/env bash
# Runs inside the guest that systemd.sh boots, with the name of a stage.
# It installs and removes things as root: never run it on a real machine.
set -uo pipefail
[ -d /mnt/wheels ] || { echo "Run tests/emulation/systemd.sh instead." >&2 && exit 2; }
exec 2>&1
export TERM=dumb PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt/wheels
INSTALL=/mnt/source/deploy/install.sh
CONFIG=/etc/nightbell/nightbell.toml
DIARY=/var/lib/nightbell/diary.sqlite
BOOT_CONFIG=/boot/firmware/config.txt
FACTORY_BOOT_CONFIG=$'dtparam=i2c_arm=off\n[cm4]\notg_mode=1'
# shellcheck source=tests/emulation/phone.sh
source "$(dirname "$0")/phone.sh"

# check WHAT COMMAND...: the command must succeed. A run is slow, so it goes on after a failure.
check() {
    local what=$1
    shift
    "$@" && echo "ok: $what (at $SECONDS s)" && return
    echo "not ok: $what ($*)"
    journalctl --no-pager -n 30 -u "nightbell*" -u mosquitto
}
soon() {
    local deadline=$((SECONDS + 180))
    until "$@" >/dev/null 2>&1; do
        [ $SECONDS -lt $deadline ] || return 1
        sleep 3
    done
}
fails() { ! "$@"; }
unit() { systemctl show --value -p "$1" "${2:-nightbell}"; }
shows() { grep -q -- "$1" <<<"$(nightbell status)"; }
says() { grep -q -- "$1" <<<"$(unit StatusText)"; }
ask_qemu() { echo "qemu: $*"; }
logged() { grep -q -- "$1" <<<"$(journalctl --no-pager -b 0 -u nightbell "${@:2}")"; }
differs() { [ "$(unit "$1")" != "$2" ]; }
configure() { printf '%s\n' "$@" >"$CONFIG.edited" && mv "$CONFIG.edited" "$CONFIG"; }
install_noted() { "$1" >/root/installer.txt; local status=$?; cat /root/installer.txt; return $status; }
shared_code() { python3 -c 'import json; print(json.load(open("/var/lib/nightbell/page_token.json"))["token"])'; }
kept() { sha256sum "$CONFIG" /var/lib/nightbell/models/*/manifest.json; }

first_install() {
    mkdir -p /boot/firmware /etc/NetworkManager/conf.d /usr/lib/systemd/journald.conf.d
    # As on Raspberry Pi OS.
    printf '[Journal]\nStorage=volatile\n' >/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf
    systemctl restart systemd-journald
    rm -rf /var/log/journal
    printf %s "$FACTORY_BOOT_CONFIG" >$BOOT_CONFIG
    check "the installer runs on a fresh system" install_noted $INSTALL </dev/null
    check "I2C is set to 400 kHz for all models" grep -qzP '\[all\]\ndtparam=i2c_arm=on.*400000' $BOOT_CONFIG
    check "the pins of a killed daemon are to be let go" grep -qx dtparam=strict_gpiod $BOOT_CONFIG
    check "Bluetooth starts at boot" systemctl --quiet is-enabled bluetooth
    check "and again after a crash" test "$(unit Restart bluetooth)" = always
    check "links get 5 s" grep -qx ConnectionSupervisionTimeout=500 /etc/bluetooth/main.conf
    check "Wi-Fi is tried for ever" grep -qx autoconnect-retries-default=0 /etc/NetworkManager/conf.d/90-nightbell.conf
    check "systemd holds the hardware watchdog" grep -qx 15 /sys/class/watchdog/watchdog0/timeout
    check "the service can read the configuration" runuser -u nightbell -- test -r $CONFIG
    check "others cannot" fails runuser -u nobody -- test -r $CONFIG
    check "with no sensors it runs" test "$(unit ActiveState)" = active
    check "and does not claim to watch" fails nightbell status
    check "the installer ends with a link" grep -q "?token=" <<<"$(tail -n 1 /root/installer.txt)"
    check "which opens Settings from the network" answers 200 "$(code_in </root/installer.txt)" GET /api/settings
    check "the terminal shows it again" test "$(nightbell owner-link | code_in)" = "$(code_in </root/installer.txt)"
    check "a carer's code cannot power off" answers 403 "$(shared_code)" POST /api/settings/power-off
    configure "[playback]" "simulated_hours = 8"
    systemctl restart nightbell
    check "it watches once it is configured" soon says Watching
    check "it is ready, and shows its state" test "$(unit ActiveState) $(unit StatusText)" = "active Watching (trial)."
    check "and answers" nightbell status
    check "as its own user" test "$(ps -o user:20= -p "$(unit MainPID)")" = nightbell
}

# Unpacking the libraries takes an emulated processor many minutes. Later installs find them here.
share_libraries() {
    local system
    system=$(python3 -c 'import site; print(site.getsitepackages()[0])')
    mkdir -p "$system"
    cp -al /opt/nightbell/current/lib/python3*/site-packages/* "$system"
    rm -r "$system"/nightbell* "$system"/pip "$system"/pip-*
}

watchdog_restart() {
    local process started=$SECONDS
    process=$(unit MainPID)
    kill -STOP "$process"
    check "a frozen daemon is not reported as watching" fails nightbell status
    check "the watchdog ends it" soon logged "Watchdog timeout"
    check "it watches again" soon nightbell status
    echo "   $((SECONDS - started)) s after it froze"
    check "in a new process" differs MainPID "$process"
    check "the journal has the stuck threads' stacks" logged "most recent call first"
}

model_swap() {
    local process
    process=$(unit MainPID)
    check "root installs a model" nightbell model install /mnt/source/models/starter --yes
    check "the service's user has loaded it" shows "the model /var/lib/nightbell/models/1"
    check "with no restart" test "$(unit MainPID)" = "$process"
}

upgrades() {
    local before
    before=$(kept && cat $BOOT_CONFIG)
    cp -r /mnt/source /root/next
    sed -i 's/^__version__ = .*/__version__ = "99.0"/' /root/next/edge/nightbell/__init__.py
    rm /var/lib/nightbell/owner_token.json # As an installation from before Settings.
    check "a second run upgrades" install_noted /root/next/deploy/install.sh
    check "and shows a new owner's link" grep -q "?token=" /root/installer.txt
    check "which the service can read" \
        runuser -u nightbell -- grep -qF -- "$(code_in </root/installer.txt)" /var/lib/nightbell/owner_token.json
    check "a page that was not open stays so" fails answers 200 "$(shared_code)" GET /api/now 2>/dev/null
    check "the new version runs" shows "version 99.0"

    sed -i 's/99.0/99.1/' /root/next/edge/nightbell/__init__.py
    printf '%s\n' 'open("/var/lib/nightbell/diary.sqlite", "w").write("converted")' \
        "raise SystemExit('broken on purpose')" >>/root/next/edge/nightbell/daemon/_failure.py
    python3 -c "import sqlite3; sqlite3.connect('$DIARY').execute('CREATE TABLE mark (a)')"
    chown nightbell: $DIARY
    check "an upgrade that will not start fails" fails /root/next/deploy/install.sh
    check "and the version before it watches" soon shows "version 99.0"
    check "with its diary as it was" python3 -c "import sqlite3; sqlite3.connect('$DIARY').execute('SELECT * FROM mark')"
    check "an upgrade with no packages fails" fails env PIP_FIND_LINKS= $INSTALL
    check "and the version before it watches" shows "version 99.0"
    check "one release is left" test "$(find /opt/nightbell/releases -mindepth 1 -maxdepth 1 | wc -l)" = 1
    check "configuration, data and config.txt are as they were" test "$(kept && cat $BOOT_CONFIG)" = "$before"
}

# The kernel's stub gives a real /dev/i2c-N, behind which there is no accelerometer.
wired() {
    local bus process
    modprobe i2c-stub chip_addr=0x6a
    udevadm settle
    bus=$(i2cdetect -l | sed -n 's/^i2c-\([0-9]*\).*stub.*/\1/p')
    configure "[[sensors]]" 'limb = "left wrist"' "bus = $bus" "[bedside]" 'pins = "mock"' \
        "[[standby.schedule]]" 'start = "00:00"' 'end = "24:00"'
    systemctl restart nightbell
    process=$(unit MainPID)
    check "with a dead sensor it says that it is not monitoring" soon shows "Not monitoring"
    nightbell status
    check "which is an error in the journal" logged "NOT MONITORING" --priority err
    check "the hardened service has opened the I2C device" test -n "$(find "/proc/$process/fd" -lname "/dev/i2c-$bus")"
    sleep 25
    check "a dead sensor does not starve the watchdog" test "$(unit MainPID)" = "$process"
    check "a clock that is not synchronised starts no standby" fails shows Standby
    # ADJ_MAXERROR and ADJ_STATUS, both to zero: what a time service does once it has the time.
    python3 -c 'import ctypes; ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(b"\x14", 512))'
    check "one that is synchronised does" soon shows "Standby: not watching"
    : >$CONFIG
    systemctl restart nightbell
    check "an emptied configuration gives way to the last good one" soon shows "last good configuration"
}

after_a_reboot() {
    check "after a reboot it watches, unasked" soon says Watching
    check "and answers" nightbell status
}

journal() {
    check "the journal of the boot before is still there" logged "Watchdog timeout" -b -1
    check "and its size is capped" grep -q "System Journal.*max 100.0M" <<<"$(journalctl -b -u systemd-journald)"
}

test_alarm() {
    /opt/nightbell/current/bin/python -c 'from pathlib import Path; from nightbell.daemon.control import ask_daemon
ask_daemon(Path("/var/lib/nightbell"), "test_alarm", by="test")'
}
is_turned_up() { grep -q '.100%.*.on.$' <<<"$(amixer -c Audio)"; }
new_aplay() { pgrep -xu nightbell aplay | grep -qvx "$1"; }

# qemu's USB speaker and keyboard, under the kernel's real drivers. Both come after the start.
sound() {
    local process aplay
    configure "[playback]" "simulated_hours = 8" "seizures = 0" "[speaker]" "[keypad]" "[bedside]" 'pins = "none"'
    systemctl restart nightbell
    process=$(unit MainPID)
    check "with its only speaker missing it is not monitoring" soon says "^Not monitoring.*speaker is unplugged"
    ask_qemu device_add usb-audio,id=speaker,audiodev=unheard
    ask_qemu device_add usb-kbd,id=keypad
    check "the hardened service takes up a speaker and a keypad, with no fault" soon says "^Watching (trial).$"
    aplay=$(pgrep -xu nightbell aplay)
    kill -STOP "$aplay"
    check "a player that hangs is replaced" soon new_aplay "$aplay"
    ask_qemu device_del speaker
    check "a speaker that is pulled out is missed" soon says "^Not monitoring.*speaker is unplugged"
    ask_qemu device_del keypad
    check "and so is a keypad" soon says "keypad is unplugged"
    ask_qemu device_add usb-audio,id=second-speaker,audiodev=heard
    ask_qemu device_add usb-kbd,id=second-keypad
    check "both work again once they are back" soon says "^Watching (trial).$"
    amixer -q -c Audio sset 'Audio Output Volume Control' 0% mute
    check "someone mutes the speaker" fails is_turned_up
    test_alarm
    check "an alarm starts" soon says "^Test"
    check "and turns it up" soon is_turned_up
    sleep 8
    ask_qemu sendkey kp_5
    check "a key acknowledges it" soon logged "cknowledged.*button"
    sleep 8 # A hold that follows at once still counts as silencing.
    ask_qemu sendkey kp_enter 5000
    check "a held key starts standby" soon says "^Standby"
    check "all in one process" test "$(unit MainPID)" = "$process"
    echo "   aplay took $(ps -o %cpu= -C aplay) % of the emulated processor"
}

# The guest has no adapter, but the script and its units are the real ones.
radio_requests() {
    local round
    for round in 1 2 3 4 5 6; do
        runuser -u nightbell -- touch /run/nightbell/radio-reset-hci0
        check "root takes request $round for an adapter" soon test ! -e /run/nightbell/radio-reset-hci0
    done
    check "without failing" test "$(unit Result nightbell-radio.service)" = success
    check "and waits for the next" systemctl --quiet is-active nightbell-radio.path
}

open_settings() {
    configure "[playback]" "simulated_hours = 8" "seizures = 0" "[bedside]" 'pins = "mock"' "[page]" 'listen = "0.0.0.0"'
    systemctl restart nightbell
    OWNER=$(nightbell owner-link | code_in)
    check "it watches with the page open" soon says Watching
}

# The process goes on without a word if the unit forbids it to raise its score.
worker_is_limited() {
    local worker
    worker=$(pgrep -u nightbell -f _model_worker) &&
        grep -q "^Max address space *[0-9]" "/proc/$worker/limits" &&
        [ "$(cat "/proc/$worker/oom_score_adj")" = 1000 ] && [ "$(ps -o ni= -p "$worker")" -gt 0 ]
}

# The starter again. One more line in its manifest makes it count as another model.
uploaded_model() {
    local process sending
    process=$(unit MainPID)
    cp -r /mnt/source/models/starter /root/model
    echo >>/root/model/manifest.json
    (cd /root/model && python3 -m zipfile -c ../model.zip ./*)
    upload model /root/model.zip &
    sending=$!
    check "a model that is sent is tried in a limited process" soon worker_is_limited
    check "and passes" wait $sending
    check "it is compared" soon page_has /settings/model/new 'name="seen"'
    check "on the nights that were recorded" grep -q "Tried on" /root/answer
    check "the owner accepts it" change model/accept "{\"seen\": \"$(field seen)\"}"
    check "and it is in use" shows "the model /var/lib/nightbell/models/2"
    check "with no restart" test "$(unit MainPID)" = "$process"
}

settings_and_a_restart() {
    check "the hardened service saves a name" change name '{"name": "Sam"}'
    test_alarm
    check "an alarm starts" soon says "^Test"
    check "power-off is refused during it" answers 409 "$OWNER" POST /api/settings/power-off
    systemctl restart nightbell
    check "it watches again" soon says Watching
    check "with the name" page_has /api/settings '"name": "Sam"'
    check "and the model" shows "the model /var/lib/nightbell/models/2"
}

# No alarm sounds after this, so systemd.sh finds only the test sounds in the captured audio.
chosen_speaker() {
    local process device
    process=$(unit MainPID)
    ask_qemu device_add usb-audio,id=speaker,audiodev=heard
    ask_qemu device_add usb-kbd,id=keypad
    check "the page offers a speaker that is plugged in" soon page_has /settings/sound "Try this speaker"
    device="\"device\": \"$(field device)\""
    check "it is tried" change sound/try "{$device}"
    check "and chosen" change sound/heard "{$device, \"heard\": true}"
    check "the service holds it" soon pgrep -xu nightbell aplay
    check "the page offers a keypad" soon page_has /settings/sound "Use this keypad"
    check "which is chosen" change sound/keypad "{\"usb_id\": \"$(field usb_id)\"}"
    check "and opened" soon eval "find /proc/$process/fd -lname '/dev/input/event*' | grep -q ."
    check "the speaker is tried again while it is in use" change sound/try "{$device}"
    sleep 8
    check "there is no fault" soon says "^Watching (trial).$"
    check "and no restart" test "$(unit MainPID)" = "$process"
}

# systemd ends this script as it shuts down, so the last checks run in the handler of that signal.
power_off() {
    check "systemd waits for a request to power off" systemctl --quiet is-active nightbell-power-off.path
    check "the service's user cannot stop a unit itself" \
        fails runuser -u nightbell -- systemctl --no-ask-password stop nightbell-power-off.path
    trap after_power_off TERM
    check "the owner's request is taken" change power-off
    sleep 180 &
    wait $!
    check "the guest powers off" false
}

is_powering_off() { grep -q "poweroff.target" <<<"$(systemctl list-jobs)"; }

after_power_off() {
    trap - TERM
    # systemd signals every process of this script, which can catch one that has just started.
    check "the guest is powering off" soon is_powering_off
    check "the service had ended in order" test "$(unit ActiveState) $(unit Result)" = "inactive success"
    check "no request is left" test ! -e /run/nightbell/power-off
    check "the diary is whole" python3 -c "import glob, sqlite3
diaries = glob.glob('/var/lib/nightbell/**/diary.sqlite', recursive=True)
assert {sqlite3.connect(d).execute('PRAGMA integrity_check').fetchone() for d in diaries} == {('ok',)}"
    echo "STAGE ENDED after $SECONDS s"
    exit
}

# One guest plays both ends in turn, over loopback.
wireless() {
    local sections password
    check "the broker role installs" $INSTALL --role broker
    apt-get -qq install mosquitto-clients >/dev/null
    check "mosquitto refuses those without a password" \
        grep -q "not authorised" <<<"$(mosquitto_pub -h 127.0.0.1 -t a -n 2>&1)"
    sections=$(/opt/nightbell/current/deploy/add-node.sh arm {left,right}" "{wrist,ankle})
    check "mosquitto owns its password and ACL files" \
        test "$(stat -c %U:%G /etc/mosquitto/nightbell.{passwd,acl} | uniq)" = mosquitto:mosquitto
    password=$(sed -n 's/^password = "\(.*\)"/\1/p' <<<"$sections")
    configure "$(sed '/^\[node\]/,$d' <<<"$sections")"
    systemctl restart nightbell
    nightbell simulate /root/night.edf --hours 0.1 >/dev/null
    NIGHTBELL_NODE_PASSWORD=$password nightbell node --replay /root/night.edf --name arm \
        --broker 127.0.0.1 >/dev/null &
    check "the hardened service hears a node" soon shows "left wrist: [0-9]* mg"
    kill $!

    configure "[[sensors]]" 'limb = "left wrist"' "[node]" 'name = "arm"' \
        'broker = "127.0.0.1"' "password = \"$password\""
    check "the node role installs" $INSTALL --role node
    check "and takes the alarm's place" test ! -e /etc/systemd/system/nightbell.service
    check "and leaves Bluetooth to itself" test ! -e /etc/systemd/system/bluetooth.service.d/nightbell.conf
    check "the node starts" soon systemctl is-active nightbell-node
    check "and publishes" mosquitto_sub -h 127.0.0.1 -u nightbell \
        -P "$(cat /etc/nightbell/broker-password)" -t 'nightbell/nodes/arm/#' -C 1 -W 120 -F %t
}

removal() {
    local before
    before=$(kept)
    check "it uninstalls" /opt/nightbell/current/deploy/install.sh --uninstall
    check "nothing runs" fails pgrep -u nightbell
    check "no file is left" test -z "$(find /opt /usr/local /etc -name '*nightbell*' ! -path '/etc/nightbell*' ! -path '/etc/mosquitto/nightbell.*')"
    check "config.txt is as it came" test "$(cat $BOOT_CONFIG)" = "$FACTORY_BOOT_CONFIG"
    check "and so is BlueZ's main.conf" fails grep -q main.conf <<<"$(dpkg --verify bluez)"
    check "configuration and data are kept" test "$(kept)" = "$before"
    check "it purges" $INSTALL --uninstall --purge
    check "and they are gone" test ! -e /var/lib/nightbell -a ! -e /etc/nightbell
}

case $1 in
    install)
        echo "$(systemctl --version | sed -n 1p), $(python3 --version)"
        first_install
        watchdog_restart
        model_swap
        share_libraries
        ;;
    devices) after_a_reboot; journal; radio_requests; sound; wired ;;
    settings) open_settings; uploaded_model; settings_and_a_restart; chosen_speaker; power_off ;;
    upgrades) after_a_reboot; upgrades ;;
    roles) after_a_reboot; wireless; removal ;;
esac
echo "STAGE ENDED after $SECONDS s"
