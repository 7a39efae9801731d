#!/usr/bin/env bash
# Nightbell's daemon against a real Home Assistant and a real mosquitto, all on loopback.
# It needs mosquitto, a C++ compiler, python3.13 (or $PYTHON_313), and Nightbell on the PATH.
# The first run installs Home Assistant into $WORK, which takes some minutes.
set -euo pipefail

HERE=$(cd "$(dirname "$0")" && pwd)
WORK=${NIGHTBELL_EMULATION_DIR:-${TMPDIR:-/tmp}/nightbell-emulation}
VENV=$WORK/home-assistant
PATH=$PATH:/usr/sbin

for program in nightbell mosquitto; do
    command -v $program >/dev/null || { echo "First put $program on the PATH." >&2 && exit 2; }
done
if ! "$VENV/bin/python" -c 'import homeassistant, paho.mqtt' 2>/dev/null; then
    "${PYTHON_313:-python3.13}" -m venv --clear "$VENV"
    "$VENV/bin/pip" install --quiet uv
    "$VENV/bin/uv" pip install --quiet --system-certs --python "$VENV/bin/python" \
        homeassistant==2025.4.4 paho-mqtt
fi
exec "$VENV/bin/python" -I "$HERE/home_assistant.py"
