#!/bin/sh
# Installs the dependencies and builds dist/nmsg, each only if it is out of date or with --force.
# It prints to standard error alone, which keeps the output of `npm start -- ARGS` clean.
set -eu
cd "$(dirname "$0")/.."

installed=node_modules/.package-lock.json
if [ ! -x node_modules/.bin/bun ] || [ -n "$(find package-lock.json -newer $installed)" ]; then
  npm ci --include=dev --no-audit --no-fund >&2
fi

if [ "${1:-}" = --force ] || [ ! -x dist/nmsg ] ||
  [ -n "$(find api cmd lib modules scripts/build.ts $installed -newer dist/nmsg)" ]; then
  node_modules/.bin/bun scripts/build.ts >&2
fi
