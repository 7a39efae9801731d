# shellcheck shell=bash
# What both emulations share. Roots and wheels are kept in $WORK: delete it to start afresh.

REPO=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
WORK=${NIGHTBELL_EMULATION_DIR:-${TMPDIR:-/tmp}/nightbell-emulation}
SUITE=${1:-bookworm}

case $SUITE in
    bookworm) PYTHON_VERSION=3.11 GLIBC_MINOR=36 ;;
    trixie) PYTHON_VERSION=3.13 GLIBC_MINOR=41 ;;
    *) echo "Usage: $0 [bookworm|trixie]" >&2 && exit 2 ;;
esac
[ "$(id -u)" = 0 ] || { echo "Building a Debian root needs sudo." >&2 && exit 2; }
mkdir -p "$WORK"

need_packages() {
    dpkg --status "$@" >/dev/null 2>&1 || { echo "First: apt-get install $*" >&2 && exit 2; }
}

# The checkout as it stands, without what git ignores.
copy_source() {
    rm -rf "$1"
    mkdir -p "$1"
    git -C "$REPO" ls-files -z --cached --others --exclude-standard |
        tar -C "$REPO" --null --ignore-failed-read -T - -c | tar -C "$1" -x
}

# pip_for MACHINE COMMAND...: pip, choosing the pinned wheels that the guest's Python would.
pip_for() {
    local machine=$1 minor platforms=(--platform "manylinux2014_$1")
    shift
    for minor in $(seq 17 "$GLIBC_MINOR"); do
        platforms+=(--platform "manylinux_2_${minor}_$machine")
    done
    python3 -m pip -qq --disable-pip-version-check "$@" "${platforms[@]}" \
        --python-version "$PYTHON_VERSION" --only-binary=:all: -c "$REPO/deploy/constraints.txt"
}
