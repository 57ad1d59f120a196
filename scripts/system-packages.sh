#!/bin/sh
# Installs what pip cannot: "openmp" for LightGBM, "fonts" for PDFs, or a "browser" or "postgresql" for the tests.
# Without the right to, it says how.
set -eu

can_install() { [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; }
install() { apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null; }

case "$1" in
openmp)
    .venv/bin/python -c 'import lightgbm' 2>/dev/null && exit
    can_install && install libgomp1 && exit
    echo "LightGBM needs OpenMP: apt-get install libgomp1, or brew install libomp." >&2
    exit 1
    ;;
fonts)
    { [ "$(uname)" != Linux ] || ls /usr/share/fonts/*/noto/NotoSansCJK* >/dev/null 2>&1; } && exit
    can_install && install fonts-noto-core fonts-noto-cjk && exit
    echo "For purchase orders in Asian scripts: apt-get install fonts-noto-core fonts-noto-cjk." >&2
    ;;
browser)
    for name in chromium chromium-browser google-chrome; do command -v "$name" >/dev/null && exit; done
    can_install && install chromium && exit
    echo "Chromium is not installed, so the browser tests will be skipped." >&2
    ;;
postgresql)
    { command -v initdb || ls /usr/lib/postgresql/*/bin/initdb; } >/dev/null 2>&1 && exit
    can_install && install postgresql && exit
    echo "PostgreSQL is not installed, so its tests will be skipped." >&2
    ;;
esac
