import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { parseListener, parseServer } from "../../lib/axa/address.ts";
import { resolveServer } from "../../lib/axa/config.ts";
import { Keys } from "../../lib/axa/keys.ts";
import { checkListener } from "../../lib/axa/sockets.ts";
import { NMSG, nmsg, scratch, start } from "../support/run.ts";
import { AT_HOME, KEY, mockServer, OP } from "./support.ts";

function secretFile(text, mode = 0o600) {
  const path = scratch({ file: text })("file");
  fs.chmodSync(path, mode);
  return path;
}

const SERVERS = [
  ["tcp:me@127.0.0.1,1021", { transport: "tcp", host: "127.0.0.1", port: 1021 }, "me"],
  ["TCP:::1/1021", { transport: "tcp", host: "::1", port: 1021 }, undefined],
  ["unix:me@/run/a@b", { transport: "unix", path: "/run/a@b" }, "me"],
  [`apikey:${KEY}@localhost,1023`, { transport: "apikey", host: "localhost", port: 1023 }, KEY],
];

for (const [spec, address, login] of SERVERS) {
  test(`${spec} is a server`, () => assert.deepEqual(parseServer(spec), { address, login }));
}

const MALFORMED = [
  KEY,
  `apikey:${KEY}`,
  `apikey:${KEY},1023`,
  `apikey:${KEY}@`,
  `apikey:${KEY}@127.0.0.1`,
  `apikey:${KEY}@127.0.0.1,70000`,
  `apikye:${KEY}@127.0.0.1,1`,
  `apikey:127.0.0.1,1@${KEY}`,
  `apikey:${KEY}${KEY}@127.0.0.1,1`,
];

for (const spec of MALFORMED) {
  test(`${spec.replaceAll(KEY, "KEY")} is refused without showing the key`, () => {
    const secret = (error) => error.name === "UsageError" && !error.message.includes(KEY);
    assert.throws(() => resolveServer(spec, secretFile("")), secret);
    assert.throws(() => resolveServer("sie", secretFile(`alias:sie=${spec}`)), secret);
    assert.throws(() => resolveServer("sie", secretFile(spec)), secret);
  });
}

test("no command shows the key of a malformed server", () => {
  const spec = `axa:apikey:${KEY}@127.0.0.1`;
  for (
    const args of [
      ["relay", "--from", spec, "--channel", "1"],
      ["axa", "channels", spec],
      ["axa", "serve", "--feed", spec],
      ["axa", "serve", "--feed", "1=nmsg:-", "--listen", `apikey:${KEY}@127.0.0.1,1`],
    ]
  ) {
    const { status, stderr } = nmsg([...args], AT_HOME);
    assert.equal(status, 2, stderr);
    assert.ok(!stderr.includes(KEY), stderr);
  }
});

test("an alias comes from ~/.axa/config, unless others have rights to that", async (t) => {
  const server = await mockServer(t);
  const home = scratch();
  fs.mkdirSync(home(".axa"));
  fs.writeFileSync(home(".axa/config"), `# mine\r\n\r\nalias:near=${server.spec} # here\r\n`);
  const channels = (alias, mode) => {
    fs.chmodSync(home(".axa/config"), mode);
    return start([...NMSG, "axa", "channels", alias], { env: { HOME: home() } }).ended;
  };
  const refused = await channels("near", 0o640);
  assert.equal(refused.status, 1);
  assert.match(refused.stderr, /permissions for group or others.*chmod 600/);
  assert.match((await channels("far", 0o600)).stderr, /unknown AXA server alias.* defines near/);
  assert.equal(server.clients.length, 0);
  assert.equal((await channels("near", 0o600)).status, 0);
  assert.equal(server.clients[0].all(OP.getChannels).length, 1);
});

for (const text of [`204 ${KEY}`, `${KEY}\n${KEY}`, KEY + KEY, `${KEY} 4096`]) {
  test(`the keys file ${JSON.stringify(text.replaceAll(KEY, "KEY"))} is refused by its line`, () => {
    assert.throws(
      () => new Keys(secretFile(text), {}),
      ({ message }) => /file:\d: /.test(message) && !message.includes(KEY),
    );
  });
}

// Nothing is bound here: the check comes before that.
const LISTENERS = [
  ["tcp:127.0.0.2,1", true],
  ["tcp:::1,1", true],
  ["tcp:localhost,1", true],
  ["apikey:0.0.0.0,1", true],
  ["tcp:0.0.0.0,1", false],
  ["tcp:::,1", false],
  ["tcp:192.0.2.1,1", false],
];

for (const [spec, isSafe] of LISTENERS) {
  test(`listening on ${spec} ${isSafe ? "does not need" : "needs"} --insecure`, async () => {
    const checking = checkListener(parseListener(spec));
    if (isSafe) assert.equal((await checking).port, 1);
    else await assert.rejects(checking, { name: "UsageError", message: /--insecure/ });
    assert.equal((await checkListener(parseListener(spec), true)).port, 1);
  });
}
