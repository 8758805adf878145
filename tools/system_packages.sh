#!/bin/sh
# Installs the programs that the window and browser tests drive, and npm for the page's linter, on Debian and its relatives.
set -eu
missing=""
for pair in Xvfb:xvfb xdotool:xdotool chromium:chromium firefox-esr:firefox-esr pdftotext:poppler-utils npm:npm; do
    command -v "${pair%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
[ -n "$missing" ] || exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing fonts-dejavu-core >/dev/null
else
    echo "Some tests and checks are skipped until you install:$missing" >&2
fi
