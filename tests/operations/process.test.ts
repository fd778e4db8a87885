import assert from "node:assert/strict";
import dgram from "node:dgram";
import fs from "node:fs";
import { test } from "node:test";
import { container, lines, textsOf } from "../support/records.ts";
import {
  freePort,
  jsonLines,
  needs,
  NMSG,
  nmsg,
  run,
  scratch,
  startNmsg,
  until,
} from "../support/run.ts";

const recordsIn = (file) => fs.existsSync(file) ? jsonLines(fs.readFileSync(file, "utf8")) : [];

test("SIGHUP reopens a file that was moved, and reloads the aliases", async () => {
  const path = scratch({ operators: "1 Old\n" });
  const relay = await startNmsg(["relay", "-r", "-", "-J", path("out"), "--setoperator", "1"], {
    env: { NMSG_OPALIAS_FILE: path("operators") },
  });
  const send = async (text, count) => {
    relay.child.stdin.write(container([text]));
    await until(() => recordsIn(path("out")).length === count);
  };
  await send("a", 1);
  relay.child.kill("SIGHUP");
  await relay.says(/reloaded/);
  await send("b", 2);
  fs.renameSync(path("out"), path("moved"));
  fs.writeFileSync(path("operators"), "1 New\n");
  relay.child.kill("SIGHUP");
  await relay.says(/reloaded[^]*reloaded/);
  await send("c", 1);
  assert.equal((await relay.stop()).status, 0);
  const seen = (name) => recordsIn(path(name)).map((each) => each.message.message + each.operator);
  assert.deepEqual([seen("moved"), seen("out")], [["aOld", "bOld"], ["cNew"]]);
});

test("-D returns once the daemon is listening, and -P holds its id", async () => {
  const path = scratch();
  const port = await freePort("udp");
  const args = ["relay", "-l", `127.0.0.1/${port}`, "-J", "out", "-D", "-P", "pid"];
  assert.equal(nmsg(args, { cwd: path() }).status, 0);
  const pid = Number(fs.readFileSync(path("pid"), "utf8"));
  try {
    const socket = dgram.createSocket("udp4");
    socket.send(container(lines(2)), port, "127.0.0.1", () => socket.close());
    await until(() => recordsIn(path("out")).length === 2);
    const second = nmsg(args, { cwd: path() });
    assert.equal(second.status, 1);
    assert.match(second.stderr, /in use/);
  } finally {
    process.kill(pid, "SIGTERM");
  }
  await until(() => !fs.existsSync(path("pid")));
  assert.deepEqual(textsOf(recordsIn(path("out"))), lines(2));
});

test(
  "-U drops user and groups on every thread, after binding",
  needs(process.getuid() === 0, "root"),
  async () => {
    const path = scratch();
    fs.chmodSync(path(".."), 0o711);
    fs.chmodSync(path(), 0o777);
    const [port, zmqPort] = [await freePort("udp"), await freePort()];
    const relay = await startNmsg([
      ...["relay", "-l", `127.0.0.1/${port}`, "-S", `tcp://127.0.0.1:${zmqPort},accept`],
      ...["-w", path("out"), "-U", "nobody"],
    ]);
    const tasks = `/proc/${relay.child.pid}/task`;
    const statuses = fs.readdirSync(tasks).map((id) =>
      fs.readFileSync(`${tasks}/${id}/status`, "utf8")
    );
    assert.ok(statuses.length > 1);
    for (const status of statuses) {
      assert.match(
        status,
        /^Uid:(\t65534){4}\nGid:(\t65534){4}$[^]*^Groups:\t65534 ?$[^]*^CapEff:\t0+$/m,
      );
    }
    assert.equal(fs.statSync(path("out")).uid, 65534);
    assert.equal((await relay.stop()).status, 0);
  },
);

test("-D keeps the pipes that its endpoints name", () => {
  const file = scratch({ a: container(lines(2)) })("a");
  const script = '"$@" relay -D -r <(cat "$0") -J - | cat';
  assert.deepEqual(textsOf(run(["bash", "-c", script, file, ...NMSG]).records), lines(2));
});

test("-U with no such user is wrong usage", () => {
  const { status, stderr } = nmsg(["cat", "-U", "no-such-user"]);
  assert.deepEqual([status, stderr], [2, 'nmsg: there is no user "no-such-user"\n']);
});
