import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { NMSG, run, scratch, start, until } from "../support/run.ts";
import { small, tcpEndpoint, udpAddress } from "./support.ts";

const isBuilt = NMSG.length === 1 ? {} : { skip: "the tests run from source" };

test("alone, with nothing on PATH, it relays UDP to ZeroMQ", isBuilt, async () => {
  const path = scratch();
  fs.copyFileSync(NMSG[0], path("nmsg"));
  const options = { cwd: path(), env: { PATH: "", TMPDIR: path("absent") } };
  const alone = (args) => start([path("nmsg"), "relay", "-dd", ...args.split(" ")], options);
  const [udp, zmq] = [await udpAddress(), await tcpEndpoint()];
  const receiver = alone(`-L ${zmq} -J - -c ${small().count}`);
  const relay = alone(`-l ${udp} -S ${zmq} -z --flush 0.01`);
  await relay.says(/running/);
  alone(`-r ${small().path} -s ${udp}`);
  assert.equal((await receiver.ended).stdout, small().json);
  await relay.stop();
  assert.deepEqual(fs.readdirSync(path()), ["nmsg"]);
  fs.rmSync(path("nmsg"));
});

test("it is under 100 MB", isBuilt, () => {
  assert.ok(fs.statSync(NMSG[0]).size < 100e6);
});

test("a plug-in has the runtime's APIs, and no .env or bunfig.toml is read", isBuilt, () => {
  const path = scratch({
    ".env": "PLANTED=yes\n",
    "bunfig.toml": 'preload = ["./planted.js"]\n',
    "planted.js": 'process.env.PLANTED = "yes";',
    "filter.ts": `
      import { execFileSync } from "node:child_process";
      import { createHash } from "node:crypto";
      import { once } from "node:events";
      import fs from "node:fs";
      import http from "node:http";
      import { basename } from "node:path";
      import { gunzipSync, gzipSync } from "node:zlib";
      const server = http.createServer((_, response) => response.end("served"));
      await once(server.listen(0, "127.0.0.1"), "listening");
      const found: unknown[] = [
        process.env.PLANTED ?? "clean",
        await (await fetch("http://127.0.0.1:" + server.address().port)).text(),
        String(execFileSync("/bin/sh", ["-c", "printf ran"])),
        createHash("sha256").update("abc").digest("hex").slice(0, 8),
        String(gunzipSync(gzipSync(Buffer.from("packed")))),
        fs.existsSync(basename("/a/filter.ts")),
        (1234.5).toLocaleString("en-US"),
        new Date(0).toISOString(),
      ];
      server.close();
      console.log(found.join(" "));
      export default { filter: () => "drop" };`,
  });
  const done = run([...NMSG, "cat", small().path, "-F", "./filter.ts"], { cwd: path() });
  const expected = "clean served ran ba7816bf packed true 1,234.5 1970-01-01T00:00:00.000Z\n";
  assert.equal(done.stdout, expected, done.stderr);
});

test("a kicker inherits no socket", async () => {
  const path = scratch({
    kicker: '#!/bin/sh\nls -l /proc/self/fd/ > "$1.part"; mv "$1.part" seen\n',
  });
  fs.chmodSync(path("kicker"), 0o755);
  const [udp, zmq] = [await udpAddress(), await tcpEndpoint()];
  const args =
    `relay -l ${udp} -L ${zmq} -r ${small().path} -w out -c ${small().count} -k ./kicker`;
  const relay = start([...NMSG, ...args.split(" ")], { cwd: path() });
  await until(() => fs.existsSync(path("seen")));
  await relay.stop();
  const beyondStandard = fs.readFileSync(path("seen"), "utf8").replace(/ [012] -> .*/g, "");
  assert.match(beyondStandard, / 3 -> /);
  assert.doesNotMatch(beyondStandard, /socket:|anon_inode:|memfd:/);
});
