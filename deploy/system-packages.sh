#!/bin/sh
# Installs what is missing of the system packages for one purpose: run (the default), tests,
# services or messages. It asks for nothing when all are there.
set -eu

case "${1:-run}" in
    run) wanted="libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-ipaexfont-gothic fonts-ipamj-mincho fontconfig"
         python3 -c "import ensurepip" 2>/dev/null || wanted="$wanted python3-venv" ;;
    tests) wanted="poppler-utils"
           command -v chromium >/dev/null || command -v chromium-browser >/dev/null || wanted="$wanted chromium" ;;
    services) wanted=""
              ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || wanted="postgresql"
              command -v redis-server >/dev/null || wanted="$wanted redis-server" ;;
    messages) wanted="gettext" ;;
    *) echo "usage: $0 [run|tests|services|messages]" >&2; exit 2 ;;
esac

if ! command -v apt-get >/dev/null; then
    [ -d .venv ] || echo "No apt here: install the system packages as the README says." >&2
    exit 0
fi

missing=""
for package in $wanted; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing$missing"
sudo=""
[ "$(id -u)" = 0 ] || sudo="sudo"
$sudo apt-get update -qq
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
