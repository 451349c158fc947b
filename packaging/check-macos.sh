#!/usr/bin/env bash
# Builds the disk image into dist/, installs from it and runs the self-test.
set -euo pipefail
cd "$(dirname "$0")/.."
python3 start.py build

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
application="$scratch/Мои программы/lsagui.app"
hdiutil attach -nobrowse -readonly -mountpoint "$scratch/volume" dist/lsagui-*.dmg
ditto "$scratch/volume/lsagui.app" "$application"
hdiutil detach -force "$scratch/volume"
codesign --verify --deep --strict "$application"
"$application/Contents/MacOS/lsagui" --self-test
