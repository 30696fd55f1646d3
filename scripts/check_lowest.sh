#!/usr/bin/env bash
# Install the lowest version of each library that pyproject.toml allows, and use each part of the package once.
set -euo pipefail
python=${1:-python3}
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" - "$checkout/pyproject.toml" > lowest.txt <<'PYTHON'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    project = tomllib.load(file)["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["parquet"]:
    print(requirement.replace(">=", "=="))
PYTHON
"$python" -m venv venv
venv/bin/pip install --quiet --requirement lowest.txt "$checkout"

venv/bin/sparsebench run cs_effect_of_m arena_optimality --scale smoke --out runs > /dev/null
venv/bin/sparsebench check reference --paper PSNP --source "Table 3" > /dev/null
venv/bin/python - <<'PYTHON'
from sklearn.datasets import load_breast_cancer, load_diabetes
from sparsebench.estimators import SparseClassifier

table = load_diabetes(as_frame=True).frame
table.to_parquet("table.parquet")
table.to_excel("table.xlsx", index=False)
X, y = load_breast_cancer(return_X_y=True, as_frame=True)
assert SparseClassifier(sparsity=3).fit(X, y).score(X, y) > 0.9
PYTHON
venv/bin/sparsebench fit table.parquet --plot path.png > /dev/null
venv/bin/sparsebench fit table.xlsx --sparsity 3 --solver exact | grep -q "^proved"
echo "the lowest versions install and run"
