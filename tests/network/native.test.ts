import assert from "node:assert/strict";
import { test } from "node:test";
import {
  addressOf,
  cString,
  getInt64,
  openLibrary,
  readCString,
  readInt64,
  setInt64,
  viewMemory,
} from "../../lib/native/ffi.ts";
import { checked, libcFunctions, O_CLOEXEC } from "../../lib/native/libc.ts";
import { isReady, waitFor } from "../../lib/native/ready.ts";

const libc = libcFunctions({
  pipe2: [["buffer", "i32"], "i32"],
  write: [["i32", "buffer", "i64"], "i64"],
  close: [["i32"], "i32"],
  strchr: [["buffer", "i32"], "pointer"],
});

function pipe(t) {
  const ends = new Int32Array(2);
  checked(libc().pipe2(ends, O_CLOEXEC), "make a pipe");
  t.after(() => ends.forEach((fd) => libc().close(fd)));
  return { fd: ends[0], writeEnd: ends[1], fill: () => libc().write(ends[1], cString(""), 1) };
}

test("pointers are numbers, and NULL is 0", () => {
  const text = cString("key=välue");
  const found = libc().strchr(text, "=".charCodeAt(0));
  assert.equal(found, addressOf(text) + 3);
  assert.equal(readCString(found + 1), "välue");
  viewMemory(found, 1)[0] = 0;
  assert.equal(libc().strchr(text, "=".charCodeAt(0)), 0);
});

test("64-bit numbers of either sign pass through memory", () => {
  const struct = new DataView(new ArrayBuffer(8));
  for (const value of [0, -1, 2 ** 31, 2 ** 32 + 5, -(2 ** 53), 2 ** 53 - 1]) {
    setInt64(struct, 0, value);
    assert.equal(struct.getBigInt64(0, true), BigInt(value));
    assert.deepEqual([getInt64(struct, 0), readInt64(addressOf(struct))], [value, value]);
  }
});

test("a failed call and a missing library are errors that say why", () => {
  const expected = { name: "IoError", code: "EBADF", message: "cannot shut: bad file descriptor" };
  assert.throws(() => checked(libc().close(-1), "shut"), expected);
  assert.throws(() => openLibrary("libabsent.so.1", { f: [[], "void"] }), /cannot load libabsent/);
});

test("of many waits, only those on the ready descriptor end", async (t) => {
  const pipes = Array.from({ length: 50 }, () => pipe(t));
  const stop = new AbortController();
  const waits = [...pipes, pipes[7]].map(({ fd }) => waitFor(fd, "read", stop.signal));
  pipes[7].fill();
  await waits[7];
  stop.abort();
  const ended = (await Promise.all(waits)).flatMap((wasReady, i) => wasReady ? [i] : []);
  assert.deepEqual(ended, [7, 50]);
});

test("a wait ends when its time is up, and the descriptor can be waited for again", async (t) => {
  const { fd, writeEnd, fill } = pipe(t);
  assert.equal(await waitFor(fd, "read", undefined, 1), false);
  assert.equal(isReady(fd, "read"), false);
  assert.equal(await waitFor(writeEnd, "write"), true);
  fill();
  assert.equal(await waitFor(fd, "read"), true);
  assert.equal(await waitFor(fd, "read", AbortSignal.abort()), false);
});
