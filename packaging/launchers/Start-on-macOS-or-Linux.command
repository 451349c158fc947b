#!/bin/sh
# Starts lsagui with this computer's own Python. The first start needs a network.
here=$(dirname "$0")
launcher=$here/program/start.py
[ -f "$launcher" ] || launcher=$here/../../start.py

# A file manager shows no output, and the first start takes minutes.
if [ ! -t 1 ] && [ -z "${TERM:-}" ] && command -v x-terminal-emulator >/dev/null; then
    exec env TERM=xterm x-terminal-emulator -e "$0" "$@"
fi

fail() {
    if [ -t 0 ]; then
        echo "Press Enter to close this window."
        read -r _
    fi
    exit 1
}

# On macOS the python3 on the path is often too old, or only an offer to install Apple's tools.
for python in /Library/Frameworks/Python.framework/Versions/*/bin/python3 \
    /opt/homebrew/bin/python3 /usr/local/bin/python3 python3 /usr/bin/python3.[1-9][0-9]; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        echo "Keep this window open while you use lsagui." >&2
        "$python" "$launcher" "$@" || fail
        exit 0
    fi
done
echo "lsagui needs Python 3.11 or later. Get it from python.org." >&2
fail
