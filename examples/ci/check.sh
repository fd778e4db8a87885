#!/bin/sh
# Builds the fixture as NMSG in $1, and fails if its records are not the expected ones.
set -eu
here=$(dirname "$0")
result=${1:-sightings.nmsg}

nmsg convert pres2nmsg --module "$here/sighting.proto" -V acme -T sighting \
  --strict --time 2024-03-01T12:00:00Z "$here/sightings.txt" -o "$result"
nmsg cat --json --module "$here/sighting.proto" "$result" | diff "$here/expected.json" -
