#!/bin/sh
# Writes build/, the JavaScript, types and man page of the npm package. Node 20 cannot run .ts.
set -eu
cd "$(dirname "$0")/.."
rm -rf build
node_modules/.bin/tsc --project tsconfig.package.json
chmod +x build/cmd/main.js
node build/cmd/main.js generate man > build/nmsg.1
