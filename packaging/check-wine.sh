#!/usr/bin/env bash
# check-wine.sh FOLDER
# Builds the Windows installer and portable zip into FOLDER, and tries both under Wine: installs,
# runs the self-test, opens a large file and one in a non-Latin folder, and uninstalls.
# For Debian on x86-64, as root or with sudo. wine.sh sets up all that it needs.
set -euo pipefail
if [ $# != 1 ]; then
    sed -n '2,5s/^# //p' "$0" >&2
    exit 2
fi
[ "$(id -u)" = 0 ] || exec sudo --preserve-env "$0" "$@"
here=$(realpath "$(dirname "$0")")
out=$(realpath -m "$1")
export LSAGUI_WINE=${LSAGUI_WINE:-/var/tmp/lsagui-wine} LC_ALL=C.UTF-8
drive=$LSAGUI_WINE/wine/drive_c
step() { printf '\n== %s (%s s)\n' "$1" "$SECONDS"; }
fail() { echo "check-wine.sh: $1" >&2 && exit 1; }
wine() { timeout 1800 "$here/wine.sh" "$@" | tr -d '\r'; }

if [ -z "${OWN_DISPLAY:-}" ]; then
    step "Wine and Python"
    env -u DISPLAY "$here/wine.sh" python --version
    OWN_DISPLAY=1 exec xvfb-run -a -s "-screen 0 1366x768x24 -noreset" "$0" "$@"
fi
# The program gets the folders that Windows gives it.
unset LSAGUI_HOME "${!QT_@}"
user=users/root
installed=$user/AppData/Local/Programs/lsagui
files="$user/Documents/Мои данные, 数据"
portable="$user/Desktop/Мои программы, 程序"
window=
clean_up() { rm -rf "${drive:?}"/{build,"$files","$portable"}; }
trap '[ -z "$window" ] || kill "$window" 2>/dev/null; clean_up' EXIT
clean_up

step "Build"
wine python packaging/build.py C:/build/out --parts C:/build/parts
makensis -V2 -WX "$drive/build/parts/installer.nsi"
if grep -rlE 'Wine (builtin|placeholder) DLL' "$drive/build/parts/lsagui"; then
    fail "those files are Wine's, and would not work on Windows"
fi
mv "$drive"/build/parts/*-setup.exe "$drive/build/out"
mkdir -p "$out"
for download in "$drive"/build/out/*-windows-*; do
    size=$(stat -c %s "$download")
    cp "$download" "$out"
    echo "$out/${download##*/}: $((size / 1000000)) MB"
    [ "$size" -lt 150000000 ] || fail "that download has grown past 150 MB"
done
setup=$(basename "$drive"/build/out/*-setup.exe)
rm -rf "$drive/build/parts"

step "Install"
wine "C:/build/out/$setup" /S
program=C:/$installed/lsagui.exe
shortcut="$drive/$user/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/lsagui.lnk"
[ -f "$shortcut" ] || fail "the Start menu has no entry"
wine reg query 'HKCU\Software\Classes\.lsa' | grep lsagui.project || fail "no type for projects"

step "Self-test of the installed program"
wine "$program" --self-test

step "A file in a folder with non-Latin letters, and one of over 2 GiB"
wine python packaging/make_user_files.py "C:/$files"
for name in small large; do
    echo "$name.sav has $(stat -c %s "$drive/$files/$name.sav") bytes"
    wine "$program" run "C:/$files/$name.json" --export "C:/$files/отчёт $name.docx" |
        grep -E ' -3\.69\b' || fail "the mean of $name.sav is not -3.69"
done

step "The window, opened on the large file"
timeout 600 "$here/wine.sh" "$program" "C:/$files/large.sav" &
window=$!
timeout 300 xdotool search --sync --onlyvisible --name '^large\.sav' getwindowname ||
    fail "the window does not show the file"
# This asks the window to close. It fails for a reading process, which has none.
wine taskkill /im lsagui.exe &>/dev/null || true
wait "$window" || fail "the program does not end when its window is closed"
window=

step "Uninstall"
projects=("$files/work.lsa" "$installed/work.lsa")
for project in "${projects[@]}"; do
    cp "$(find "$here/../tests/project/stored" -name '*.lsa' -print -quit)" "$drive/$project"
done
wine "C:/$installed/uninstall.exe" /S
# The uninstaller hands over to a copy of itself, whose last act is on the registry.
for _ in $(seq 60); do
    wine reg query 'HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\lsagui' &>/dev/null || break
    sleep 1
done
[ "$(ls -A "$drive/$installed")" = work.lsa ] || fail "$installed has more or less than the project"
[ -f "$drive/${projects[0]}" ] || fail "a project is gone"
[ ! -e "$shortcut" ] || fail "the Start menu still has its entry"
if wine reg query 'HKCU\Software\Classes\lsagui.project' &>/dev/null; then
    fail "the type for projects is still registered"
fi
rm -r "${drive:?}/$installed"
echo "The program is gone, and the projects are still there."

step "Self-test of the portable program"
mkdir -p "$drive/$portable"
python3 -m zipfile --extract "$drive"/build/out/*-portable.zip "$drive/$portable"
wine "C:/$portable/lsagui/lsagui.exe" --self-test | tail -n 1

step "Passed"
