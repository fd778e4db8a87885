// Small files that are made to cost much. Each run is killed, and fails, if it does not end.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { compressed, container, header, NmsgFragment, textsOf, unit } from "../support/records.ts";
import { nmsg } from "../support/run.ts";

const repeated = (bytes, times) => Buffer.alloc(bytes.length * times, bytes);
const firstFragment = (id) =>
  unit(NmsgFragment.encode({ id, current: 0, last: 5, fragment: [1] }).finish(), 2);

const files = {
  "millions of broken payloads": () => unit(compressed(repeated(Buffer.of(10, 0), 8e6)), 1),
  "headers inside one another": () =>
    repeated(Buffer.concat([header(0, 240_000), Buffer.of(10, 10)]), 40_000),
  "false zlib headers": () =>
    repeated(Buffer.concat([header(1, 1e6), Buffer.of(0, 0xf0, 0, 0)]), 100_000),
  "fragments that never complete": () =>
    Buffer.concat(Array.from({ length: 150_000 }, (_, id) => firstFragment(id))),
};
for (const [name, make] of Object.entries(files)) {
  test(`${name} are refused, and the next unit is read`, () => {
    const { status, records } = nmsg(["cat", "--json"], {
      input: Buffer.concat([make(), container(["ok"])]),
    });
    assert.deepEqual([status, textsOf(records)], [1, ["ok"]]);
  });
}
