// Runs the README's commands. Only the interface, the addresses and the spool folder are changed.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { freePort, needs, NMSG, ROOT, run, scratch, start } from "../support/run.ts";

const readme = fs.readFileSync(join(ROOT, "README.md"), "utf8");
const [setUp, sensor, relay, conversion, ...others] = [...readme.matchAll(/```sh\n([^`]+)```/g)]
  .map(([, commands]) => commands.trim());

function shell(script, ...wrapper) {
  const binary = NMSG.map((word) => `'${word}'`).join(" ");
  return [...wrapper, "sh", "-ec", script.replace(/^(exec )?nmsg /gm, `$1${binary} `)];
}

test("the README has no command that is not tested here", () => {
  assert.deepEqual([setUp.match(/^npm \w+/gm), others], [["npm start", "npm test"], []]);
});

test("npm start relays two records, and passes arguments on", () => {
  const options = { cwd: ROOT, timeout: 300_000 };
  const demo = run(["npm", "start"], options);
  assert.deepEqual([demo.status, demo.stdout.match(/^rrname: /gm).length], [0, 2]);
  const args = ["cat", "--json", "examples/hello.pres"];
  assert.equal(run(["npm", "start", "--silent", "--", ...args], options).records.length, 2);
});

const ISOLATE = ["unshare", "--net", "--map-root-user"];
const canIsolate = run(["sh", "-c", `${ISOLATE.join(" ")} ip link set lo up`]).status === 0;

test(
  "the sensor starts, and leaves its file",
  needs(canIsolate, "a network namespace"),
  async () => {
    const path = scratch();
    const command = sensor.replace("eth0", "lo").replace("/var/spool", path());
    const started = start(shell(`ip link set lo up\nexec ${command} -dd`, ...ISOLATE));
    await started.says(/running/);
    assert.equal((await started.stop()).status, 0);
    assert.match(fs.readdirSync(path())[0], /^dns\..*\.nmsg$/);
  },
);

test("the relay starts, and serves its metrics", async () => {
  const [udp, zmq, web] = [await freePort("udp"), await freePort(), await freePort()];
  const command = relay.replace("0.0.0.0/8430", `127.0.0.1/${udp}`).replace("5555", zmq).replace(
    "9430",
    web,
  );
  const started = start(shell(`exec ${command} -dd`));
  await started.says(/running/);
  assert.match(
    await (await fetch(`http://127.0.0.1:${web}/metrics`)).text(),
    /^nmsg_input_payloads_total/m,
  );
  assert.equal((await started.stop()).status, 0);
});

test("the conversion gives the A record", () => {
  const path = scratch();
  fs.symlinkSync(join(ROOT, "examples"), path("examples"));
  const { records } = run(shell(conversion), { cwd: path() });
  assert.deepEqual(records, [{ rrname: "example.com.", rdata: ["192.0.2.1", "192.0.2.2"] }]);
});
