#!/usr/bin/env bash
# time-to-window.sh RUNS PROGRAM [FILE]: seconds until the window is on screen, with FILE if given.
# Needs xdotool, and an X display with no other lsagui on it, as under xvfb-run.
set -euo pipefail
runs=$1 program=$2 file=("${@:3}")
title="lsagui$"
# xdotool sees only the Latin letters of a title, so a file is known by its suffix.
[ ${#file[@]} = 0 ] || title="\\.${file[0]##*.} .*lsagui$"

for ((run = 1; run <= runs; run++)); do
    begun=$(date +%s%N)
    "$program" "${file[@]}" &
    process=$!
    until xdotool search --onlyvisible --name "$title" >/dev/null 2>&1; do
        if ! kill -0 $process 2>/dev/null || (($(date +%s%N) - begun > 60 * 10 ** 9)); then
            kill $process 2>/dev/null || true
            echo "No window called $title appeared." >&2
            exit 1
        fi
        sleep 0.05
    done
    elapsed=$(($(date +%s%N) - begun))
    awk -v elapsed=$elapsed -v ticks="$(getconf CLK_TCK)" '{
        printf "Window after %.2f s (%.2f s of CPU)\n", elapsed / 1e9, ($14 + $15) / ticks
    }' "/proc/$process/stat"
    kill $process
    wait $process || true
done
