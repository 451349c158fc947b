#!/usr/bin/env bash
# Builds the Linux download, unpacks it and runs its self-test. For Debian and Ubuntu.
# With a folder as its argument, the downloads are kept there.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
out=$(realpath -m "${1:-$scratch/downloads}")
cd "$(dirname "$0")/.."

packages=(python3-venv libpython3-dev binutils xvfb xauth xdotool
    libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon0 libxkbcommon-x11-0
    libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
    libxcb-render0 libxcb-render-util0 libxcb-shape0 libxcb-shm0 libxcb-sync1 libxcb-util1
    libxcb-xfixes0 libxcb-xkb1 libwayland-client0 libwayland-cursor0)
if ! dpkg --status "${packages[@]}" >/dev/null 2>&1; then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi

python3 start.py build "$out"

version=$(.venv/bin/python -c 'import lsagui; print(lsagui.__version__)')
archive=$out/lsagui-$version-linux-$(uname -m).tar.gz
if [ "$(stat -c %s "$archive")" -ge 150000000 ]; then
    echo "The download has grown past 150 MB." >&2
    exit 1
fi

folder="$scratch/Мои программы, 程序"
mkdir "$folder"
tar -xzf "$archive" -C "$folder" --strip-components 1
run() { env -i PATH=/usr/bin:/bin LANG=C.UTF-8 HOME="$scratch" timeout 300 \
    xvfb-run -a -s "-screen 0 1366x768x24 -noreset" "$@"; }
run "$folder/lsagui" --self-test
# As on a double-click: the window opens, and its title comes to name the file.
run "$PWD/packaging/time-to-window.sh" 1 "$folder/lsagui" "$PWD/resources/examples/simulated_timss.zsav"
