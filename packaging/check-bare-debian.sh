#!/usr/bin/env bash
# check-bare-debian.sh ARCHIVE DATA.sav OUTCOME SCHOOL_ID
# Runs the Linux download as an ordinary user in a minimal Debian root, which has no Python, no X11
# libraries, no fonts and no locale: the self-test, a two-level model, and the window on the file.
# Needs root, debootstrap, xvfb and xdotool. BARE_ROOT names a folder that keeps the root for reuse.
set -euo pipefail
if [ $# != 4 ]; then
    sed -n '2,5s/^# //p' "$0" >&2
    exit 2
fi
if [ -z "${BARE_DISPLAY:-}" ]; then
    # The display stays outside the root, and the mount below ends with this script.
    BARE_DISPLAY=1 exec unshare --mount xvfb-run -a -s "-screen 0 1366x768x24 -noreset" "$0" "$@"
fi
archive=$1 data=$2 outcome=$3 school=$4
scratch=$(mktemp -d)
root=${BARE_ROOT:-$scratch/root}
trap 'umount -q "$root/proc" || true; rm -rf --one-file-system "$scratch"' EXIT

[ -e "$root/etc/debian_version" ] || debootstrap --variant=minbase bookworm "$root" >/dev/null
mount -t proc proc "$root/proc"
unwanted=$(find "$root/usr" "$root/etc" -name 'python3*' -type f -o -name 'libxcb*' -o -name fonts.conf)
if [ -n "$unwanted" ]; then
    echo "The root is not bare: $unwanted" >&2
    exit 1
fi

home=/home/participant
folder="$home/Мои программы, 程序"
file="$folder/данные ü.sav"
rm -rf "${root:?}$home"
mkdir -p "$root$folder"
tar -xf "$archive" -C "$root$folder" --strip-components 1
cp "$data" "$root$file"
cp "$XAUTHORITY" "$root$home/.Xauthority"
cat >"$root$folder/model.json" <<END
{"format": 1, "data": {"files": ["${file##*/}"]}, "design": {},
 "analyses": [{"kind": "model", "outcome": "$outcome", "levels": [{"id": "$school"}]}]}
END
chown -R 1000:1000 "$root$home"

cat >"$scratch/lsagui" <<END
#!/bin/sh
exec chroot --userspec=1000:1000 "$root" env -i PATH=/usr/bin:/bin HOME=$home DISPLAY=$DISPLAY \\
    "$folder/lsagui" "\$@"
END
chmod +x "$scratch/lsagui"

"$scratch/lsagui" --self-test
"$scratch/lsagui" run "$folder/model.json" --export "$folder/отчёт.docx" >"$scratch/tables"
grep -E '^ *(Intercept|Variance of intercept|Residual variance) ' "$scratch/tables"
"$(dirname "$0")/time-to-window.sh" 1 "$scratch/lsagui" "$file"
