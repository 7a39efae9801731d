#!/usr/bin/env bash
# The installer and the watchdog under real systemd, in a Debian guest that has no network.
#     sudo tests/emulation/systemd.sh [bookworm|trixie]
set -euo pipefail
# shellcheck source=tests/emulation/common.sh
source "$(dirname "$0")/common.sh"
need_packages mmdebstrap qemu-system-x86 e2fsprogs apt-utils
GUEST=$WORK/systemd-$SUITE

# What the installer asks apt for is only downloaded, so that it really has to install it.
build_guest() {
    local root=$GUEST/root
    rm -rf "$GUEST"
    mkdir -p "$GUEST"
    # shellcheck disable=SC2016  # mmdebstrap's shell expands $1.
    mmdebstrap --variant=apt --include=systemd-sysv,udev,dbus,kmod,procps,linux-image-amd64,python3 \
        --customize-hook='chroot "$1" apt-get install -qq --download-only --no-install-recommends \
            python3-venv python3-systemd i2c-tools mosquitto mosquitto-clients' \
        --customize-hook='mkdir "$1/srv/debs" && mv "$1"/var/cache/apt/archives/*.deb "$1/srv/debs"' \
        "$SUITE" "$root"
    (cd "$root/srv/debs" && apt-ftparchive packages . >Packages)
    rm -f "$root"/etc/apt/sources.list.d/*
    echo "deb [trusted=yes] file:/srv/debs ./" >"$root/etc/apt/sources.list"
    echo guest >"$root/etc/hostname"
    echo "127.0.0.1 localhost guest" >"$root/etc/hosts"
    echo "/dev/vdb /mnt ext4 ro 0 0" >"$root/etc/fstab"
    cat >"$root/etc/systemd/system/trial.service" <<UNIT
[Unit]
RequiresMountsFor=/mnt
After=multi-user.target
SuccessAction=reboot
FailureAction=poweroff
[Service]
ExecStart=/bin/bash /mnt/source/tests/emulation/in_guest.sh
StandardOutput=file:/dev/ttyS1
[Install]
WantedBy=multi-user.target
UNIT
    chroot "$root" systemctl enable trial.service
    cp "$root"/boot/vmlinuz-* "$GUEST/kernel"
    cp "$root"/boot/initrd.img-* "$GUEST/initrd"
    mke2fs -q -t ext4 -d "$root" "$GUEST/partial.img" 5G
    mv "$GUEST/partial.img" "$GUEST/root.img"
    rm -rf "$root"
}

[ -f "$GUEST/root.img" ] || build_guest
copy_source "$GUEST/payload/source"
pip_for x86_64 download --dest "$GUEST/payload/wheels" hatchling "$GUEST/payload/source[apprise]"
rm -f "$GUEST/payload.img"
mke2fs -q -t ext4 -d "$GUEST/payload" "$GUEST/payload.img" 1G

# The processor has no AVX2, with which numpy crashes under qemu 7.2. A busy host can stall the guest
# for longer than its hardware watchdog waits, so that watchdog is held but never resets it.
timeout 7200 qemu-system-x86_64 -cpu Nehalem -m 1024 -nic none \
    -display none -monitor none -serial "file:$GUEST/console.log" -serial stdio \
    -device i6300esb -action watchdog=none \
    -kernel "$GUEST/kernel" -initrd "$GUEST/initrd" -append "root=/dev/vda rw console=ttyS0" \
    -drive "file=$GUEST/root.img,format=raw,if=virtio,snapshot=on" \
    -drive "file=$GUEST/payload.img,format=raw,if=virtio,readonly=on" \
    </dev/null | tee "$GUEST/trial.log"
grep -q '^ALL PASSED' "$GUEST/trial.log"
