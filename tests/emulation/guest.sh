# shellcheck shell=bash
# A Debian guest with no network, for qemu. Source common.sh first.
#
# Each boot runs the command in the payload's file `run`, with the payload under /mnt, and then
# powers off. What the command prints comes out of `boot`.

need_packages mmdebstrap qemu-system-x86 qemu-utils e2fsprogs apt-utils
# The installer really has to install these. Only what they depend on is there already, since
# unpacking that takes an emulated processor many minutes.
OFFERED="python3-venv python3-systemd i2c-tools alsa-utils bluez rfkill mosquitto mosquitto-clients"
BASE=$WORK/base-$SUITE-$(cksum <<<"$OFFERED" | cut -d' ' -f1)

# Builds $BASE/root.img, unless it is there. No boot writes to it.
build_base() (
    flock 9
    [ ! -e "$BASE/root.img" ] || exit 0
    root=$BASE/root
    rm -rf "$BASE"
    mkdir -p "$BASE"
    # shellcheck disable=SC2016  # mmdebstrap's shell expands $1.
    mmdebstrap --variant=apt --include=systemd-sysv,udev,dbus,kmod,procps,linux-image-amd64,python3 \
        --customize-hook='chroot "$1" apt-get install -qq --download-only --no-install-recommends '"$OFFERED" \
        --customize-hook='mkdir "$1/srv/debs" && cp "$1"/var/cache/apt/archives/*.deb "$1/srv/debs"' \
        --customize-hook='chroot "$1" apt-get install -qq --no-install-recommends '"$OFFERED" \
        --customize-hook='chroot "$1" dpkg --purge '"$OFFERED" \
        "$SUITE" "$root"
    (cd "$root/srv/debs" && apt-ftparchive packages . >Packages)
    rm -f "$root"/etc/apt/sources.list.d/*
    echo "deb [trusted=yes] file:/srv/debs ./" >"$root/etc/apt/sources.list"
    echo guest >"$root/etc/hostname"
    echo "127.0.0.1 localhost guest" >"$root/etc/hosts"
    echo "/dev/vdb /mnt ext4 ro 0 0" >"$root/etc/fstab"
    mkdir -p "$root/etc/systemd/system.conf.d" "$root/etc/systemd/system/service.d"
    # Under emulation on a busy host, finding a disk or importing numpy can take minutes.
    printf '[Manager]\nDefaultTimeoutStartSec=600\nDefaultDeviceTimeoutSec=600\n' \
        >"$root/etc/systemd/system.conf.d/slow.conf"
    printf '[Service]\nTimeoutStartSec=600\n' >"$root/etc/systemd/system/service.d/slow.conf"
    cat >"$root/etc/systemd/system/trial.service" <<UNIT
[Unit]
RequiresMountsFor=/mnt
After=multi-user.target
SuccessAction=poweroff
FailureAction=poweroff
[Service]
ExecStart=/bin/bash /mnt/run
StandardOutput=file:/dev/ttyS1
[Install]
WantedBy=multi-user.target
UNIT
    chroot "$root" systemctl enable trial.service
    # Nobody logs in, and no timer should take the emulated processor.
    chroot "$root" systemctl mask serial-getty@ttyS0.service getty.target timers.target
    cp "$root"/boot/vmlinuz-* "$BASE/kernel"
    cp "$root"/boot/initrd.img-* "$BASE/initrd"
    mke2fs -q -t ext4 -d "$root" "$BASE/partial.img" 5G
    mv "$BASE/partial.img" "$BASE/root.img"
    rm -rf "$root"
) 9>"$WORK/base-$SUITE.lock"

# fill_payload FOLDER: this checkout as source/, and all that installing it needs as wheels/.
fill_payload() {
    copy_source "$1/source"
    pip_for x86_64 download --dest "$1/wheels" hatchling "$1/source[apprise]"
}

# new_disk DISK [EARLIER]: a disk that starts as the qcow2 file EARLIER, or as a fresh system.
new_disk() {
    local format=raw
    [ $# = 1 ] || format=qcow2
    qemu-img create -q -f qcow2 -b "${2:-$BASE/root.img}" -F $format "$1"
}

# boot DISK PAYLOAD COMMAND [QEMU OPTION...]: the kernel's own messages go to DISK.console.
boot() {
    local disk=$1 payload=$2
    # As the unit's main process, so that a shutdown waits for its handler of SIGTERM.
    echo "exec $3" >"$payload/run"
    rm -f "$payload.img"
    mke2fs -q -t ext4 -d "$payload" "$payload.img" 1G
    # The processor has no AVX2, with which numpy crashes under qemu 7.2. A busy host can stall the
    # guest for longer than its hardware watchdog waits, so that watchdog never resets it.
    timeout 7200 qemu-system-x86_64 -cpu Nehalem -m 1024 -nic none \
        -display none -monitor none -serial "file:$disk.console" -serial stdio \
        -device i6300esb -action watchdog=none -kernel "$BASE/kernel" -initrd "$BASE/initrd" \
        -append "root=/dev/vda rw console=ttyS0 quiet mitigations=off" \
        -drive "file=$disk,format=qcow2,if=virtio,cache=unsafe" \
        -drive "file=$payload.img,format=raw,if=virtio,readonly=on" "${@:4}" </dev/null
}
