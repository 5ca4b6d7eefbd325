#!/bin/sh
# Installs Pango and a font if the Python given cannot find them, or prints the command that does.
set -eu
if "$1" -c 'import weasyprint' >/dev/null 2>&1 && { ! command -v fc-list >/dev/null || [ -n "$(fc-list)" ]; }; then
    exit 0
fi

if command -v apt-get >/dev/null; then
    install='apt-get update -qq && apt-get install -y -qq libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-noto-core'
elif command -v dnf >/dev/null; then
    install='dnf install -y pango google-noto-sans-fonts'
elif command -v brew >/dev/null; then
    exec brew install pango
else
    echo 'The PDF needs the Pango library and a font. Install them with your package manager.' >&2
    exit 1
fi

if [ "$(id -u)" = 0 ]; then
    exec sh -c "$install"
fi
printf 'The PDF needs the Pango library. Run this, then try again:\n\n    sudo sh -c "%s"\n' "$install" >&2
exit 1
