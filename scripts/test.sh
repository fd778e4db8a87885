#!/bin/sh
# `npm test` runs every test and the examples in doc comments. `npm test -- PATH` runs some tests.
set -eu
cd "$(dirname "$0")/.."
sh scripts/setup.sh
node_modules/.bin/bun test --timeout 120000 "${@:-./tests}"
if [ $# -eq 0 ]; then node_modules/.bin/deno test --doc --allow-all mod.ts api lib; fi
