#!/bin/sh
# Puts lsagui in this user's menu and has .lsa files open with it. --remove undoes that.
# Run it again after moving this folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/lsagui.desktop
types=$data/mime/packages/lsagui.xml
icon=$data/icons/hicolor/scalable/apps/lsagui.svg

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$types" "$icon"
    done="lsagui is no longer in the menu. Delete this folder to remove the program."
else
    mkdir -p "${entry%/*}" "${types%/*}" "${icon%/*}"
    cp "$here/_internal/lsagui.xml" "$types"
    cp "$here/_internal/lsagui/resources/icons/app.svg" "$icon"
    # A desktop entry escapes twice, first for the command and then for the file.
    program=$(printf '%s' "$here/lsagui" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    {
        grep -v '^Exec=' "$here/_internal/lsagui.desktop"
        # Desktops look for the first word before they unescape it, so that word is env.
        printf 'Exec=env "%s" %%F\n' "$program"
    } >"$entry"
    done="lsagui is now in the menu, and opens .lsa files."
fi
if [ -d "$data/mime/packages" ] && command -v update-mime-database >/dev/null; then
    update-mime-database "$data/mime"
fi
if [ -d "$data/applications" ] && command -v update-desktop-database >/dev/null; then
    update-desktop-database "$data/applications"
fi
echo "$done"
