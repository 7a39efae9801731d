#!/usr/bin/env bash
# Emulated bands through a real kernel and real BlueZ to the installed service, in a Debian guest
# that has no network and no radio. It runs in real time, and needs a core to itself.
#     sudo tests/emulation/bluetooth.sh [bookworm|trixie]
set -euo pipefail
# shellcheck source=tests/emulation/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/emulation/guest.sh
source "$(dirname "$0")/guest.sh"
GUEST=$WORK/bluetooth-$SUITE
BUMBLE=bumble==0.0.236

build_base
rm -rf "$GUEST"
fill_payload "$GUEST/payload"
# Unpacking the libraries takes an emulated processor many minutes, so the installer finds them
# ready. systemd.sh tests a fresh install.
pip_for x86_64 install --target "$GUEST/payload/libraries" "$GUEST/payload/source[apprise]"
rm -r "$GUEST"/payload/libraries/nightbell*
python3 -m pip -qq install -c "$REPO/deploy/constraints.txt" --target "$GUEST/radio" \
    numpy lazy-loader $BUMBLE
PYTHONPATH=$GUEST/radio:$GUEST/payload/source/edge \
    python3 "$REPO/tests/emulation/virtual_radio.py" "$GUEST/hci" "$GUEST/commands" 2>"$GUEST/radio.log" &
trap 'kill $! 2>/dev/null || true' EXIT
new_disk "$GUEST/disk.qcow2"
boot "$GUEST/disk.qcow2" "$GUEST/payload" "bash /mnt/source/tests/emulation/bluetooth_in_guest.sh" \
    -serial "unix:$GUEST/hci,server=on,wait=off" -serial "unix:$GUEST/commands,server=on,wait=off" |
    tee "$GUEST/trial.log"
grep -q '^ALL PASSED' "$GUEST/trial.log"
