#!/bin/sh
# Installs the wheel in dist/, or the pip requirement given (such as git+file:///path/to/clone),
# into a new virtual environment, and runs the demo from it outside the checkout.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
package=${1:-$(ls "$project"/dist/yakkan-*.whl)}
work=$(mktemp -d)
trap '[ -z "${server:-}" ] || kill "$server"; rm -rf "$work"' EXIT
unset DATA_DIR DATABASE_URL REDIS_URL SITE_URL PYTHONPATH
cd "$work"

"$project/.venv/bin/python" -m venv env
env/bin/pip install --quiet --disable-pip-version-check --constraint "$project/requirements.txt" "$package"

port=$(env/bin/python -c "import socket; s = socket.socket(); s.bind(('127.0.0.1', 0)); print(s.getsockname()[1])")
env/bin/yakkan demo --port "$port" >demo.log &
server=$!
env/bin/python - "http://127.0.0.1:$port" <<'PYTHON'
import re, sys, time, urllib.request

fetch = lambda path: urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1] + path).read()
for _ in range(180):
    try:
        fetch("/healthz")
        break
    except OSError:
        time.sleep(1)
for path in ("/", "/staff/"):
    page = fetch(path).decode()
    assert "パスワード" in page, f"{path} is not in Japanese"
    sheets = re.findall(r'href="(/static/[^"]+\.css)', page)
    assert sheets and all(map(fetch, sheets)), f"{path} has no styles"
PYTHON
env/bin/yakkan verify
env/bin/yakkan daily --dry-run --on 2000-01-01 | grep -q "処理はありません"
test -s "$(grep -o '/.*\.pdf' demo.log)"
echo "$package runs the demo."
