#!/bin/sh
# Installs the last commit outside the checkout, as a wheel and from its git URL, and runs the demo.
# Then installs the example of a bank's own model, and runs that.
set -eu
checkout=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PREFECT_HOME="$work/prefect"

git clone --quiet "$checkout" "$work/source"
.venv/bin/python -m build --wheel --outdir "$work" "$work/source" >"$work/build.log" 2>&1 ||
    { cat "$work/build.log"; exit 1; }
rm -rf "$work/source"
.venv/bin/python -m venv "$work/env"
cd "$work"

env/bin/pip install --quiet --constraint "$checkout/constraints.txt" ./*.whl
env/bin/lgdflow demo from-wheel --loans 2000
env/bin/lgdflow verify from-wheel/out

env/bin/pip uninstall --quiet --yes lgdflow
env/bin/pip install --quiet --constraint "$checkout/constraints.txt" "git+file://$checkout"
env/bin/lgdflow demo from-git --loans 2000 --direct
env/bin/lgdflow verify from-git/out

git clone --quiet "$checkout" source
env/bin/pip install --quiet --no-deps source/examples/vehicle-lgd
env/bin/lgdflow run --config source/examples/vehicle-lgd/lgdflow.toml --as-of 2026-11 --direct
