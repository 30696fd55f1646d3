#!/usr/bin/env bash
# Install a wheel, and then the committed tree by its git URL, into an empty environment outside the
# checkout. The wheel must run a shipped config by name and a starter project, and read its reference.
set -euo pipefail
python=${1:-python3}
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m venv venv
venv/bin/pip wheel --quiet --no-deps --wheel-dir wheels "$checkout"
venv/bin/pip install --quiet wheels/*.whl
venv/bin/sparsebench run cs_effect_of_m --scale smoke --out from_wheel > /dev/null
venv/bin/sparsebench new starter
venv/bin/sparsebench run starter.yaml --trials 2 --out from_wheel > /dev/null
test -s from_wheel/index.html
venv/bin/sparsebench check reference --paper PSNP --source "Table 3" > /dev/null
venv/bin/sparsebench reproduce GPNP --dry-run --out from_wheel > /dev/null

venv/bin/pip install --quiet --force-reinstall --no-deps "git+file://$checkout"
venv/bin/sparsebench run cs_effect_of_m --scale smoke --no-report --out from_git
echo "the wheel and the git URL both install and run"
