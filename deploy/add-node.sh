#!/usr/bin/env bash
# Sets up mosquitto on the bedside Pi, and says who may use it. docs/wireless.md has the steps.
set -euo pipefail
export LC_ALL=C

usage() {
    cat <<'END'
Usage, as root on the bedside Pi:
  add-node.sh NAME LIMB...       let a node publish these limbs, and print its new password
  add-node.sh --home-assistant   the same for Home Assistant, which may acknowledge
  add-node.sh --remove NAME      lock a node, or homeassistant, out again
  add-node.sh --broker-only      only set up the broker and the daemon's password

Adding a user sets up the broker if that is still to do. With DESTDIR set, the files go under that
folder, and neither their owners nor the running broker are touched.
END
}

fail() {
    echo "add-node.sh: $1" >&2
    exit 2
}

root=${DESTDIR:-}
mosquitto=$root/etc/mosquitto
settings=$mosquitto/conf.d/nightbell.conf
passwords=$mosquitto/nightbell.passwd
acl=$mosquitto/nightbell.acl
daemon_password=$root/etc/nightbell/broker-password
# From 2.0.21, mosquitto warns of a password or ACL file that its own user does not own.
broker=mosquitto:mosquitto
# New users need only a reload, which drops no node. A new listener needs a restart.
action=reload-or-restart

new_password() {
    od -An -N16 -tx1 /dev/urandom | tr -d ' \n'
}

# Takes the place of the file $1 in one step. $2 is its USER:GROUP, and both may read it.
replace() {
    local content
    content=$(cat)
    (umask 077 && printf '%s\n' "$content" >"$1.new")
    chmod 640 "$1.new"
    [ -n "$root" ] || chown "$2" "$1.new"
    mv "$1.new" "$1"
}

# Each user is one line of the password file, and one paragraph of the ACL.
remove_user() {
    awk -F: -v name="$1" 'NF && $1 "" != name' "$passwords" | replace "$passwords" "$broker"
    awk -v RS= -v ORS='\n\n' -v name="$1" '$2 "" != name' "$acl" | replace "$acl" "$broker"
}

# The user $1 gets the password $2, and the rest as its only rights.
set_user() {
    local name=$1 password=$2 scratch hashed
    shift 2
    # Hashed in a file, since anybody can read a command line.
    scratch=$(mktemp -d)
    (umask 077 && echo "$name:$password" >"$scratch/user")
    mosquitto_passwd -U "$scratch/user"
    hashed=$(cat "$scratch/user")
    rm -r "$scratch"
    remove_user "$name"
    { cat "$passwords" && echo "$hashed"; } | replace "$passwords" "$broker"
    { cat "$acl" && printf '\nuser %s\n' "$name" && printf 'topic %s\n' "$@"; } |
        replace "$acl" "$broker"
}

check_machine() {
    local others
    command -v mosquitto_passwd >/dev/null || fail "mosquitto is missing. Run: apt install mosquitto"
    if [ -z "$root" ]; then
        [ "$(id -u)" = 0 ] || fail "it needs root. Run it with sudo."
        getent group nightbell >/dev/null || fail "Nightbell is not installed. Run install.sh first."
    fi
    others=$(grep -lsE '^\s*(listener|port|password_file|acl_file|allow_anonymous)\s' \
        "$mosquitto/mosquitto.conf" "$mosquitto"/conf.d/*.conf | grep -vxF "$settings" || true)
    [ -z "$others" ] || fail "${others%%$'\n'*} already says who may use this broker. \
Remove those lines, or give the rights in docs/wireless.md by hand."
}

set_up_broker() {
    check_machine
    (umask 022 && mkdir -p "$mosquitto/conf.d" "${daemon_password%/*}")
    [ -f "$passwords" ] || replace "$passwords" "$broker" </dev/null
    [ -f "$acl" ] || replace "$acl" "$broker" </dev/null
    [ -s "$daemon_password" ] || new_password | replace "$daemon_password" root:nightbell
    set_user nightbell "$(cat "$daemon_password")" 'readwrite nightbell/#' 'readwrite homeassistant/#'
    [ ! -f "$settings" ] || return 0
    action=restart
    replace "$settings" root:mosquitto <<END
# Written by Nightbell's add-node.sh.
listener 1883
allow_anonymous false
password_file $passwords
acl_file $acl
max_packet_size 65536
set_tcp_nodelay true
END
}

add_node() {
    local name=$1 password limb rights=() limbs=
    shift
    [[ $name =~ ^[a-z0-9][a-z0-9-]{0,31}$ && ! $name =~ ^(nightbell|homeassistant)$ ]] ||
        fail "that cannot be a node's name. Use up to 32 small letters, digits or -, such as arm."
    [ $# -gt 0 ] || fail "the node $name has no limb. Name each in quotes, such as 'left wrist'."
    for limb in "$@"; do
        [[ $limb =~ ^[a-z0-9]+( [a-z0-9]+)*$ && ! $limb =~ ^(left|right)$ && ${#limb} -le 32 ]] ||
            fail "that cannot be a limb. Write each in small letters and quotes, such as 'left wrist'."
        rights+=("write nightbell/nodes/$name/${limb// /-}")
        limbs+="${limbs:+, }\"$limb\""
    done
    set_up_broker
    password=$(new_password)
    set_user "$name" "$password" "${rights[@]}"
    cat <<END
# In /etc/nightbell/nightbell.toml on this Pi. [wireless] stands there only once.
[wireless]
password_file = "$daemon_password"

[[wireless.nodes]]
name = "$name"
limbs = [$limbs]

# In /etc/nightbell/nightbell.toml on the node. The password is not shown again.
[node]
name = "$name"
broker = "$(uname -n | cut -d. -f1).local"
password = "$password"
END
}

add_home_assistant() {
    local password
    set_up_broker
    password=$(new_password)
    set_user homeassistant "$password" 'readwrite homeassistant/#' \
        'read nightbell/bedside/#' 'write nightbell/bedside/acknowledge'
    echo "Home Assistant logs in as homeassistant, with the password $password"
}

remove() {
    [ $# = 1 ] || fail "--remove takes one name."
    check_machine
    if [[ $1 = nightbell || ! $1 =~ ^[a-z0-9-]+$ ]] || ! grep -qsxF "user $1" "$acl"; then
        fail "there is no such node. $acl lists them."
    fi
    remove_user "$1"
}

case ${1:-} in
-h | --help) usage && exit ;;
--broker-only) set_up_broker ;;
--home-assistant) add_home_assistant ;;
--remove) remove "${@:2}" ;;
'' | -*) usage >&2 && exit 2 ;;
*) add_node "$@" ;;
esac
if [ -z "$root" ] && [ -d /run/systemd/system ]; then
    systemctl enable --quiet mosquitto
    systemctl "$action" mosquitto
fi
