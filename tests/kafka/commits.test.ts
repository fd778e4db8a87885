// What a group commits, in orders of events that a broker brings about only by chance.
import assert from "node:assert/strict";
import { test } from "node:test";
import { InputLog } from "../../lib/engine/input.ts";
import { Group } from "../../lib/kafka/group.ts";
import { Positions } from "../../lib/kafka/positions.ts";
import { ERROR } from "../../lib/native/librdkafka.ts";

const NO_OFFSET = -1001;
const NEVER = new AbortController().signal;
const SURVEY = { starts: new Map([[0, 10], [1, 20]]), ends: new Map([[0, 10], [1, 20]]) };

/** A member whose group has no offsets yet. `commits` lists what it sends. */
function member() {
  const commits = [];
  const consumer = {
    commitResult: 0,
    serve() {},
    accept() {},
    watermarks: () => ({ low: 0, high: 0 }),
    findCommitted: (ids) => ({ value: new Map(ids.map((id) => [id, NO_OFFSET])) }),
    commit(offsets) {
      commits.push(Object.fromEntries(offsets));
      return Promise.resolve(this.commitResult);
    },
  };
  const positions = new Positions(consumer, new InputLog("topic", "feed", {}));
  const group = new Group({ answered() {}, debug() {} }, consumer, positions);
  const read = (partition, offset, holdsFragments = false) => {
    Object.assign(consumer, { partition, offset });
    positions.advance("record");
    positions.settle(holdsFragments);
  };
  return { commits, consumer, positions, group, read };
}

test("a checkpoint commits what was read before it, and no more", async () => {
  const { commits, group, read } = member();
  await group.gain([0], SURVEY, NEVER);
  read(0, 10);
  const commit = group.checkpoint();
  read(0, 11);
  await commit();
  assert.deepEqual(commits, [{ 0: 10 }, { 0: 11 }]);
  assert.ok(group.needsCommit);
});

test("gaining a partition commits nothing of the others, also if theirs failed", async () => {
  const { commits, consumer, group, read } = member();
  consumer.commitResult = ERROR.rebalanceInProgress;
  await group.gain([0], SURVEY, NEVER);
  read(0, 10);
  await group.gain([1], SURVEY, NEVER);
  assert.deepEqual(commits, [{ 0: 10 }, { 1: 20 }]);
});

test("giving a partition up waits for its commit, and older checkpoints then lapse", async () => {
  const { commits, group, read } = member();
  await group.gain([0], SURVEY, NEVER);
  read(0, 10);
  const stale = group.checkpoint();
  read(0, 11);
  await Promise.all([group.lose([0], NEVER), group.checkpoint()()]);
  await stale();
  assert.deepEqual(commits, [{ 0: 10 }, { 0: 12 }]);
});

test("a fragment holds commits back only until it is given up", async () => {
  const { commits, positions, group, read } = member();
  await group.gain([0], SURVEY, NEVER);
  const before = performance.now();
  read(0, 10, true);
  positions.settleBefore(before);
  await group.checkpoint()();
  assert.deepEqual(commits, [{ 0: 10 }]);
  positions.settleBefore(Infinity);
  await group.checkpoint()();
  assert.deepEqual(commits, [{ 0: 10 }, { 0: 11 }]);
});
