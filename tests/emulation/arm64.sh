#!/usr/bin/env bash
# The demo on Debian's 64-bit ARM Python and the pinned ARM wheels, on an emulated Pi 4 processor.
# It passes if it raises the alarms, at the very seconds, that this machine raises.
#     sudo tests/emulation/arm64.sh [bookworm|trixie]
set -euo pipefail
# shellcheck source=tests/emulation/common.sh
source "$(dirname "$0")/common.sh"
need_packages mmdebstrap qemu-user-static
GUEST=$WORK/arm64-$SUITE
ROOT=$GUEST/root

build_root() {
    rm -rf "$GUEST"
    mkdir -p "$GUEST"
    mmdebstrap --variant=extract --architectures=arm64 --include=python3,libstdc++6,tzdata \
        "$SUITE" "$ROOT"
    [ -e "$ROOT/lib/ld-linux-aarch64.so.1" ] || ln -s usr/lib "$ROOT/lib"
    # onnxruntime reads this while it is imported, and crashes on the host's x86 one.
    mkdir -p "$ROOT/proc"
    for core in $(seq 0 $(($(nproc --all) - 1))); do
        printf '%s\t: %s\n' processor "$core" Features "fp asimd evtstrm crc32 cpuid" \
            "CPU implementer" 0x41 "CPU architecture" 8 "CPU variant" 0x0 "CPU part" 0xd08 \
            "CPU revision" 3
        echo
    done >"$ROOT/proc/cpuinfo"
    touch "$GUEST/built"
}

# With a network namespace of its own, the guest has nothing but loopback.
on_arm() {
    PYTHONPATH=$GUEST/site unshare --net qemu-aarch64-static -L "$ROOT" -cpu cortex-a72 \
        "$ROOT/usr/bin/python$PYTHON_VERSION" -s "$@"
}

[ -f "$GUEST/built" ] || build_root
copy_source "$GUEST/source"
rm -rf "$GUEST/site"
python3 -m pip --quiet wheel --no-deps --wheel-dir "$GUEST/source/dist" "$GUEST/source"
pip_for aarch64 install --no-compile --no-warn-conflicts --root-user-action=ignore --target "$GUEST/site" \
    "$(echo "$GUEST"/source/dist/*.whl)[apprise]"

cd "$GUEST"
on_arm -c 'import platform; print("Python", platform.python_version(), "on", platform.machine())'
on_arm -m nightbell demo | tee arm.log
PYTHONPATH=$GUEST/source/edge "$REPO/.venv/bin/python" -m nightbell demo >host.log
grep -q 'SEIZURE ALARM' arm.log
diff <(grep 'SEIZURE ALARM' host.log) <(grep 'SEIZURE ALARM' arm.log)
echo "ALL PASSED"
