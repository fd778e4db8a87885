#!/bin/sh
# Turns a text file into NMSG, relays it from UDP to ZeroMQ on loopback, and prints the records.
# It needs only the nmsg binary: on PATH, or named by NMSG.
set -eu
nmsg=${NMSG:-nmsg}
work=$(mktemp -d)
port=$((20000 + $$ % 10000))
trap 'kill $(cat "$work"/*.pid 2>/dev/null) 2>/dev/null || true; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

step() {
  echo "\$ nmsg $*" >&2
  "$nmsg" "$@"
}

step convert pres2nmsg "$(dirname "$0")/hello.pres" -o "$work/hello.nmsg"

# -D returns once the relay is listening, and -c 2 ends it after the two records.
step relay --from "udp:127.0.0.1/$port" --to "zmq:tcp://127.0.0.1:$port,accept,pushpull" \
  -c 2 --linger 30 -D -P "$work/relay.pid"
step relay --from "nmsg:$work/hello.nmsg" --to "udp:127.0.0.1/$port"
step relay --from "zmq:tcp://127.0.0.1:$port,connect,pushpull" -c 2
