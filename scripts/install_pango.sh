#!/bin/sh
# Installs what the PDF needs if the Python given cannot find it, or prints the command that does.
set -eu
has() { "$1" -c "from weasyprint.text.ffi import $2; assert $2" >/dev/null 2>&1; }
if has "$1" pango && { ! command -v fc-list >/dev/null || [ -n "$(fc-list)" ]; }; then
    # Without HarfBuzz's subsetter the PDF only takes longer, so its lack stops nothing.
    if ! has "$1" harfbuzz_subset && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        { apt-get update -qq && apt-get install -y -qq libharfbuzz-subset0; } >/dev/null || true
    fi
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
