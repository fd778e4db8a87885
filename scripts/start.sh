#!/bin/sh
# `npm start` runs the demonstration, and `npm start -- ARGS` runs nmsg with ARGS.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
sh "$root/scripts/setup.sh" </dev/null
cd "${INIT_CWD:-.}"
if [ $# -gt 0 ]; then exec "$root/dist/nmsg" "$@"; fi
NMSG=$root/dist/nmsg exec sh "$root/examples/demo.sh"
