#!/usr/bin/env bash
# Installs, upgrades or removes Nightbell on 64-bit Raspberry Pi OS. See docs/install.md.
#
# Each run builds a release of its own, and moves the link `current` only once that release has
# been tried. So a run that fails, or loses power, leaves the one before it in place.
set -euo pipefail
umask 022

SOURCE=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PREFIX=/opt/nightbell
CURRENT=$PREFIX/current
COMMAND=/usr/local/bin/nightbell
CONFIG=/etc/nightbell/nightbell.toml
DATA=/var/lib/nightbell
UNITS=/etc/systemd/system
# Each is a .path and a .service, by which root does one thing that the alarm has no right to do.
HELPERS=(nightbell-power-off nightbell-radio)
BOOT_CONFIG=/boot/firmware/config.txt
MODULES=/etc/modules-load.d/nightbell.conf
# It must sort after Raspberry Pi OS's own 40-rpi-enable-watchdog.conf.
WATCHDOG=/etc/systemd/system.conf.d/90-nightbell.conf
WIFI=/etc/NetworkManager/conf.d/90-nightbell.conf
# And this after its 40-rpi-volatile-storage.conf, which keeps the journal in memory.
JOURNAL=/etc/systemd/journald.conf.d/90-nightbell.conf
BLUETOOTH=$UNITS/bluetooth.service.d/nightbell.conf
BLUEZ_CONFIG=/etc/bluetooth/main.conf
BROKER=/etc/mosquitto/conf.d/nightbell.conf
BEGIN="# Nightbell: begin"
END="# Nightbell: end"
# Under [all], so that they hold on every model. Without strict_gpiod a Pi keeps the pins of a
# killed program as they were, and the light would go on saying "Watching".
BOOT_LINES="$BEGIN
[all]
dtparam=i2c_arm=on,i2c_arm_baudrate=400000
dtparam=watchdog=on
dtparam=strict_gpiod
$END"
# In hundredths of a second. Linux's own 42 drops a link whenever an arm lies under the body.
BLUEZ_LINES="$BEGIN
[LE]
ConnectionSupervisionTimeout=500
$END"
# NetworkManager would rest for five minutes after four tries, and can give up for good on a router
# that is slow to answer. A radio that dozes delivers samples and acknowledgements late.
WIFI_LINES="[main]
autoconnect-retries-default=0
[connection]
connection.auth-retries=0
wifi.powersave=2"

usage() {
    cat <<TEXT
Usage: sudo deploy/install.sh [--role bedside|broker|node]
       sudo deploy/install.sh --uninstall [--purge]

  --role bedside  The alarm, for bands or wired sensors. The default at a first install.
  --role broker   The alarm, and mosquitto with its passwords for wireless sensors.
  --role node     A wireless sensor that sends to the alarm.
  --uninstall     Remove the program. The configuration, recordings and diary stay.
  --purge         Remove those too.
TEXT
}

say() { echo "==> $*"; }
refuse() { echo "install.sh: $*" >&2 && exit 2; }
on_a_pi() { grep -qs "Raspberry Pi" /proc/device-tree/model; }
unit_of() { if [ "$1" = node ]; then echo nightbell-node.service; else echo nightbell.service; fi; }
is_first_alarm() { [ -z "$PREVIOUS" ] && [ "$ROLE" != node ]; }
role_of() { cat "$1/role" 2>/dev/null || echo bedside; }

# put FILE: standard input takes its place, whole or not at all.
put() {
    mkdir -p "$(dirname "$1")"
    cat >"$1.new"
    sync "$1.new"
    mv "$1.new" "$1"
}

check_machine() {
    case $(dpkg --print-architecture 2>/dev/null) in
        arm64 | amd64) ;;
        *) refuse "this is not a 64-bit Debian system. Write 64-bit Raspberry Pi OS to the card." ;;
    esac
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "Python is older than 3.11. Write Raspberry Pi OS Bookworm or Trixie to the card."
    [ -f "$SOURCE/pyproject.toml" ] ||
        refuse "$SOURCE is not Nightbell's source. Run the install.sh of a fresh download."
    [ "$(df --output=avail -BM /opt | tr -dc 0-9)" -ge 800 ] ||
        refuse "the disk has less than 800 MB free. Make room, and run this again."
}

install_packages() {
    local package missing=() wanted=(python3-venv python3-systemd i2c-tools)
    if on_a_pi; then wanted+=(python3-lgpio); fi
    if [ "$ROLE" != node ]; then wanted+=(alsa-utils bluez rfkill); fi
    if [ "$ROLE" = broker ]; then wanted+=(mosquitto); fi
    for package in "${wanted[@]}"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "Installing ${missing[*]}"
    apt-get -qq update
    DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" >/dev/null
}

# The rest of the set-up is done from a phone, which must be able to reach the page.
first_configuration() {
    if [ "$ROLE" = node ]; then
        cat "$SOURCE/deploy/nightbell.toml"
    else
        sed '/^\[page\]/,/^port/ s/^listen = .*/listen = "0.0.0.0"/' "$SOURCE/deploy/nightbell.toml"
    fi
}

make_user_and_folders() {
    local group
    # systemd will not start a unit that names a group which is missing.
    for group in i2c gpio audio input bluetooth nightbell; do
        groupadd --force --system "$group"
    done
    id nightbell >/dev/null 2>&1 ||
        useradd --system --gid nightbell --home-dir "$DATA" --shell /usr/sbin/nologin nightbell
    install -d -o nightbell -g nightbell -m 700 "$DATA"
    # Set-group-ID, so that the service can read a file that an editor makes afresh under sudo.
    install -d -o root -g nightbell -m 2750 "$(dirname "$CONFIG")"
    [ -e "$CONFIG" ] || first_configuration | put "$CONFIG"
    chown root:nightbell "$CONFIG"
    chmod 640 "$CONFIG"
}

build_release() {
    say "Building Nightbell, which takes some minutes"
    # lgpio and systemd-python have no wheels, so the system's own are let in.
    /usr/bin/python3 -m venv --system-site-packages "$RELEASE"
    # /tmp can be memory, of which a Pi Zero has too little.
    TMPDIR=/var/tmp "$RELEASE/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir \
        --no-warn-conflicts --only-binary=:all: -c "$SOURCE/deploy/constraints.txt" \
        "${SOURCE}[apprise]"
    install -D -t "$RELEASE/deploy" "$SOURCE"/deploy/*.sh
    install -m 644 -t "$RELEASE/deploy" "$SOURCE"/deploy/{*.service,*.path,nightbell.toml}
    echo "$ROLE" >"$RELEASE/role"
}

# As the service's user, and with this device's configuration, which a new release must accept.
try_release() {
    say "Trying it on a simulated minute"
    local scratch=$RELEASE/trial modules=systemd.daemon
    local as_service=(env --chdir "$scratch" runuser -u nightbell --)
    if on_a_pi; then modules+=", lgpio"; fi
    install -d -o nightbell "$scratch"
    "${as_service[@]}" "$RELEASE/bin/python" -c "import $modules"
    "${as_service[@]}" "$RELEASE/bin/nightbell" simulate minute.edf --hours 0.02 >/dev/null
    # With the starter, since an installed model may need sensors that this minute lacks.
    local starter=("$RELEASE"/lib/python3*/site-packages/nightbell/detectors/starter)
    "${as_service[@]}" "$RELEASE/bin/nightbell" replay minute.edf --out . --config "$CONFIG" \
        --model "${starter[0]}" >/dev/null
    rm -rf "$scratch"
    sync -f "$RELEASE"
}

# activate RELEASE: everything that makes it the one that runs at the next start.
activate() {
    local unit other
    unit=$(unit_of "$(role_of "$1")")
    put "$UNITS/$unit" <"$1/deploy/$unit"
    ln -sfn "$1" "$CURRENT.new"
    mv -T "$CURRENT.new" "$CURRENT"
    ln -sfn "$CURRENT/bin/nightbell" "$COMMAND"
    for other in nightbell.service nightbell-node.service; do
        [ "$other" = "$unit" ] || remove_unit "$other"
    done
    for other in "${HELPERS[@]}"; do
        # An undo may go back to a release that lacks one.
        if [ "$unit" = nightbell.service ] && [ -e "$1/deploy/$other.path" ]; then
            put "$UNITS/$other.path" <"$1/deploy/$other.path"
            put "$UNITS/$other.service" <"$1/deploy/$other.service"
        else
            remove_helper "$other"
        fi
    done
    systemctl daemon-reload
    systemctl --quiet enable "$unit"
}

remove_helper() {
    [ -e "$UNITS/$1.path" ] || return 0
    systemctl stop "$1.path" || true
    rm -f "$UNITS/$1".{path,service}
}

remove_unit() {
    [ -e "$UNITS/$1" ] || return 0
    systemctl --quiet disable --now "$1"
    systemctl reset-failed "$1" 2>/dev/null || true
    rm "$UNITS/$1"
}

# Ready, and still the same process a little later.
starts_well() {
    local process
    systemctl restart "$1" 2>/dev/null || return 1
    process=$(systemctl show --value -p MainPID "$1")
    sleep 5
    [ "$process" != 0 ] && [ "$process" = "$(systemctl show --value -p MainPID "$1")" ]
}

diary_files() { (cd "$DATA" && find . -type f -name 'diary.sqlite*' "$@"); }

# A new release may convert the diary as it starts, and the earlier one could not open it then.
stop_and_copy_diary() {
    STOPPED=$1
    systemctl stop "$1"
    diary_files -print0 | tar -C "$DATA" --null -T - -cf "$RELEASE/diary.partial"
    mv "$RELEASE/diary.partial" "$RELEASE/diary.tar"
}

put_diary_back() {
    [ -e "$RELEASE/diary.tar" ] || return 0
    systemctl stop "$STOPPED"
    diary_files -delete
    tar -C "$DATA" -xf "$RELEASE/diary.tar"
}

switch_over() {
    local unit was_running=false
    unit=$(unit_of "$ROLE")
    if systemctl --quiet is-active "$unit"; then
        was_running=true
        stop_and_copy_diary "$unit"
    fi
    activate "$RELEASE"
    if ! $was_running && ! is_first_alarm; then
        # Its configuration may be unfinished. It then waits, and starts by itself once that is done.
        systemctl --no-block restart "$unit"
    elif ! starts_well "$unit"; then
        journalctl --no-pager --output cat --lines 10 --unit "$unit" >&2
        return 1
    fi
    rm -f "$RELEASE/diary.tar"
}

undo() {
    trap - EXIT
    set +e
    if [ -n "$PREVIOUS" ] && [ "$(readlink "$CURRENT")" = "$RELEASE" ]; then
        put_diary_back
        activate "$PREVIOUS"
        systemctl restart "$(unit_of "$(role_of "$PREVIOUS")")"
    elif [ -n "$STOPPED" ]; then
        systemctl restart "$STOPPED"
    fi
    [ "$(readlink "$CURRENT")" = "$RELEASE" ] || rm -rf "$RELEASE"
    echo "install.sh: failed, for the reason above.${PREVIOUS:+ The earlier version stays in use.}" \
        "Put it right, and run this again." >&2
    exit 1
}

our_lines() { sed -n "/^$BEGIN/,/^$END/p" "$1"; }
other_lines() { if grep -q "^$END" "$1"; then sed "/^$BEGIN/,/^$END/d" "$1"; else cat "$1"; fi; }

# An earlier version's lines are replaced where they stand. New ones go last, to overrule others.
write_boot_lines() {
    local text old
    text=$(cat "$BOOT_CONFIG")
    if grep -q "^$END" "$BOOT_CONFIG"; then
        old=$(our_lines "$BOOT_CONFIG")
        put "$BOOT_CONFIG" <<<"${text/"$old"/"$BOOT_LINES"}"
    else
        printf '%s\n' "$text" "$BOOT_LINES" | put "$BOOT_CONFIG"
    fi
}

remove_boot_lines() {
    local others
    grep -qs "^$END" "$BOOT_CONFIG" || return 0
    others=$(other_lines "$BOOT_CONFIG")
    put "$BOOT_CONFIG" <<<"$others"
}

set_up_hardware() {
    keep_journal
    set_up_bluetooth
    set_up_wifi
    echo i2c-dev | put "$MODULES"
    modprobe i2c-dev || true
    # The Pi's counter holds just under 16 s, and old kernels reboot for ever with more.
    printf '[Manager]\nRuntimeWatchdogSec=15\n' | put "$WATCHDOG"
    systemctl daemon-reload
    if [ ! -f "$BOOT_CONFIG" ]; then
        say "There is no $BOOT_CONFIG, so I2C was left as it is"
    elif [ "$(our_lines "$BOOT_CONFIG")" != "$BOOT_LINES" ]; then
        write_boot_lines
        NEEDS_RESTART=true
    fi
}

# The log is what explains a restart in the night, so it must outlast one.
keep_journal() {
    printf '[Journal]\nStorage=persistent\nSystemMaxUse=100M\nSyncIntervalSec=30s\n' | put "$JOURNAL"
    systemctl restart systemd-journald
    journalctl --flush
}

# Reloading drops no connection. Power saving ends when Wi-Fi next connects.
reload_network_manager() { systemctl try-reload-or-restart NetworkManager 2>/dev/null || true; }

set_up_wifi() {
    [ -d "$(dirname "$WIFI")" ] || return 0
    put "$WIFI" <<<"$WIFI_LINES"
    reload_network_manager
}

# set_bluez_lines LINES: BlueZ reads no other file, and reads that one only as it starts. Ours go
# first, because it takes the last of two values, and so one that the user has set stands.
set_bluez_lines() {
    local others
    [ -f "$BLUEZ_CONFIG" ] && [ "$(our_lines "$BLUEZ_CONFIG")" != "$1" ] || return 0
    others=$(other_lines "$BLUEZ_CONFIG")
    printf '%s\n' ${1:+"$1"} "$others" | put "$BLUEZ_CONFIG"
    systemctl try-restart bluetooth 2>/dev/null || true
}

# A machine with no adapter is no failure: it may have wired sensors, or get one later.
set_up_bluetooth() {
    rm -f "$BLUETOOTH"
    if [ "$ROLE" = node ]; then
        set_bluez_lines ""
        return
    fi
    set_bluez_lines "$BLUEZ_LINES"
    # Debian leaves a bluetoothd that has crashed dead.
    printf '[Unit]\nStartLimitIntervalSec=0\n[Service]\nRestart=always\nRestartSec=2\n' | put "$BLUETOOTH"
    systemctl daemon-reload
    # Raspberry Pi OS can come with the radio blocked. systemd remembers this across a reboot.
    rfkill unblock bluetooth 2>/dev/null || true
    systemctl --quiet enable --now bluetooth 2>/dev/null || true
}

say_what_is_next() {
    if $NEEDS_RESTART && [ "$ROLE" = node ]; then
        say "Restart the Pi with 'sudo reboot'."
    elif $NEEDS_RESTART; then
        say "Restart the Pi once before tonight, for its watchdog and any wired sensors:" \
            "on the phone, use Switch off under Settings, then unplug it and plug it back in."
    fi
    if [ "$ROLE" = "$PREVIOUS_ROLE" ]; then
        say "Test it with 'sudo nightbell check'."
    elif [ "$ROLE" = broker ]; then
        say "Admit each node with 'sudo $CURRENT/deploy/add-node.sh NAME LIMB'."
    elif [ "$ROLE" = node ]; then
        say "Run 'sudo nightbell setup', and add the [node] section that the bedside printed."
    fi
    if is_first_alarm; then
        say "Plug in the speaker and switch the bands on. The rest is done on your phone."
    elif [ "$ROLE" = node ] || $HAD_OWNER; then
        return 0
    else
        say "Carers' phones work as before. The page now has Settings, which needs a link of its own."
    fi
    # A configuration that was kept may have the page turned off, which the command then says.
    "$COMMAND" owner-link || true
}

install_nightbell() {
    check_machine
    PREVIOUS=$(readlink -e "$CURRENT" || true)
    ROLE=${ROLE:-$(role_of "$CURRENT")}
    PREVIOUS_ROLE=${PREVIOUS:+$(role_of "$PREVIOUS")}
    STOPPED="" NEEDS_RESTART=false HAD_OWNER=false
    if [ -e "$DATA/owner_token.json" ]; then HAD_OWNER=true; fi
    mkdir -p "$PREFIX/releases"
    RELEASE=$(mktemp -d "$PREFIX/releases/$(date +%Y%m%d)-XXXX")
    trap undo EXIT
    # A dropped SSH connection must not leave the service stopped.
    trap 'exit 1' HUP INT TERM
    chmod 755 "$RELEASE"
    install_packages
    make_user_and_folders
    build_release
    try_release
    set_up_hardware
    if [ "$ROLE" = broker ]; then "$RELEASE/deploy/add-node.sh" --broker-only; fi
    switch_over
    trap - EXIT
    find "$PREFIX/releases" -mindepth 1 -maxdepth 1 ! -path "$RELEASE" -exec rm -rf {} +
    say "Nightbell $("$COMMAND" --version) is installed ($ROLE). The time here is $(date '+%H:%M %Z')."
    say_what_is_next
}

uninstall_nightbell() {
    local helper
    remove_unit nightbell.service
    remove_unit nightbell-node.service
    for helper in "${HELPERS[@]}"; do remove_helper "$helper"; done
    rm -rf "$PREFIX" "$COMMAND" "$MODULES" "$WATCHDOG" "$WIFI" "$JOURNAL" "$BLUETOOTH"
    systemctl daemon-reload
    remove_boot_lines
    set_bluez_lines ""
    reload_network_manager
    if [ -e "$BROKER" ]; then
        rm "$BROKER"
        systemctl try-restart mosquitto || true
    fi
    if $PURGE; then
        rm -rf "$DATA" "$(dirname "$CONFIG")" /etc/mosquitto/nightbell.{passwd,acl}
        if id nightbell >/dev/null 2>&1; then userdel nightbell; fi
        say "Nightbell is removed, with its configuration, recordings and diary."
    else
        say "Nightbell is removed, and nobody is watched. $CONFIG and $DATA are kept."
    fi
}

main() {
    ROLE="" UNINSTALL=false PURGE=false
    while [ $# -gt 0 ]; do
        case $1 in
            --role) ROLE=${2:-none} && shift $(($# > 1)) ;;
            --role=*) ROLE=${1#*=} ;;
            --uninstall) UNINSTALL=true ;;
            --purge) PURGE=true ;;
            -h | --help) usage && exit ;;
            *) refuse "'$1' is not an option. See --help." ;;
        esac
        shift
    done
    [[ $ROLE =~ ^(bedside|broker|node|)$ ]] || refuse "--role must be bedside, broker or node."
    if $PURGE && ! $UNINSTALL; then refuse "--purge needs --uninstall."; fi
    [ "$(id -u)" = 0 ] || refuse "this changes the system. Run it with sudo."
    [ -d /run/systemd/system ] || refuse "systemd is not running. Run this on the Pi itself."
    exec 9>/run/nightbell-install.lock
    flock --nonblock 9 || refuse "another install is running. Wait for it to end."
    if $UNINSTALL; then uninstall_nightbell; else install_nightbell; fi
}

main "$@"
