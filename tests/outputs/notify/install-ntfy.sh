#!/usr/bin/env bash
# Puts the ntfy server into the folder $1, for the tests. It needs no root.
# Debian 12 has no such package, but Debian 13's program runs there. So that one is unpacked, with
# a list of sources of its own, which leaves the system's packages as they are.
set -euo pipefail

[ $# = 1 ] || { echo "Usage: $0 FOLDER, such as .venv/bin" >&2 && exit 2; }
[ ! -x "$1/ntfy" ] || exit 0
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/cache"

# shellcheck disable=SC2016  # apt fills this in.
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Identifier: Packages' |
    grep -m1 '/debian/$' || true)
[ -n "$mirror" ] || { echo "apt knows no Debian mirror. Put ntfy on the PATH by hand." >&2 && exit 2; }
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" \
    >"$work/sources.list"
apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
"${apt[@]}" update
(cd "$work" && "${apt[@]}" download ntfy && dpkg --extract ntfy_*.deb unpacked)
install -D "$work/unpacked/usr/bin/ntfy" "$1/ntfy"
