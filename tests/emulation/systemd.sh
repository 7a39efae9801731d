#!/usr/bin/env bash
# The installer and the services under real systemd, in a Debian guest that has no network.
#     sudo tests/emulation/systemd.sh [bookworm|trixie] [install] [devices] [settings] [upgrades] [roles]
#
# Each stage is one boot, from the disk that an earlier stage left. With no stage named, all run.
# Naming some repeats only those, on the Nightbell that the earlier stages installed.
set -euo pipefail
# shellcheck source=tests/emulation/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/emulation/guest.sh
source "$(dirname "$0")/guest.sh"
GUEST=$WORK/systemd-$SUITE
declare -A FOLLOWS=([install]="" [devices]=install [settings]=install [upgrades]=install [roles]=upgrades)
STAGES=("${@:2}")
[ ${#STAGES[@]} -gt 0 ] || STAGES=(install devices settings upgrades roles)

# The guest plugs devices in and presses keys by printing "qemu: COMMAND".
pass_on_commands() {
    local line
    while IFS= read -r line; do
        line=${line%$'\r'}
        if [[ $line = "qemu: "* ]]; then echo "${line#qemu: }" >&8; else echo "$line"; fi
    done 8<>"$1"
}

run_stage() {
    local stage=$1 earlier=${FOLLOWS[$1]:-} folder=$GUEST/$1 later
    echo "== $stage"
    [ -z "$earlier" ] || [ -e "$GUEST/$earlier/ended" ] ||
        { echo "Run the stage '$earlier' first." && return 1; }
    for later in "${!FOLLOWS[@]}"; do
        [ "${FOLLOWS[$later]}" != "$stage" ] || rm -f "$GUEST/$later/ended"
    done
    rm -rf "$folder"
    mkdir -p "$folder"
    fill_payload "$folder/payload"
    new_disk "$folder/disk.qcow2" ${earlier:+"$GUEST/$earlier/disk.qcow2"}
    mkfifo "$folder/monitor.in"
    touch "$folder/monitor.out"
    boot "$folder/disk.qcow2" "$folder/payload" "bash /mnt/source/tests/emulation/in_guest.sh $stage" \
        -chardev "pipe,id=monitor,path=$folder/monitor" -mon monitor -device qemu-xhci \
        -audiodev none,id=unheard -audiodev "wav,id=heard,path=$folder/speaker.wav" |
        pass_on_commands "$folder/monitor.in" | tee "$folder/log"
    rm -rf "$folder"/payload*
    if grep -q '^STAGE ENDED' "$folder/log"; then touch "$folder/ended"; else return 1; fi
    if [[ $stage = devices || $stage = settings ]]; then
        (cd "$REPO" && python3 -m tests.outputs.speaker.listening "$folder/speaker.wav") | tee -a "$folder/log" ||
            return 1
    fi
    ! grep -q '^not ok' "$folder/log"
}

for stage in "${STAGES[@]}"; do
    [[ -v FOLLOWS[$stage] ]] || { echo "There is no stage '$stage'." >&2 && exit 2; }
done
build_base
failed=()
for stage in "${STAGES[@]}"; do
    run_stage "$stage" || failed+=("$stage")
done
[ ${#failed[@]} = 0 ] || { echo "FAILED: ${failed[*]}" && exit 1; }
echo "ALL PASSED: ${STAGES[*]}"
