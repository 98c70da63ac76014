#!/usr/bin/env bash
# Install the checkout, or else the wheel that `lowrank reproduce` has left beside the Snakefile.
set -euo pipefail
cd "$LOWRANK_PROJECT"
if [[ -f lowrank/__init__.py ]]; then
    python -m pip install --editable ".[workflow]"
else
    python -m pip install "$(ls lowrank-*.whl)[workflow]"
fi
