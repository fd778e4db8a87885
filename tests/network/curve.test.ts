import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { freePort, nmsg, scratch, startNmsg } from "../support/run.ts";
import { once, small, summary, tcpEndpoint } from "./support.ts";

const keys = once(() => {
  const path = scratch();
  for (const name of ["server", "client", "stranger"]) nmsg(["keygen", path(name)]);
  const key = (name) => fs.readFileSync(path(`${name}.pub`), "utf8").trim();
  fs.writeFileSync(
    path("allowed"),
    `# Who may come\r\n\n${key("server")}\n${key("client")} the sensor\n`,
  );
  return path;
});

const SERVER = "--curve-key server.key --curve-allow allowed";
const CLIENT = "--curve-key client.key --curve-server server.pub";

function relay(args) {
  return startNmsg(["relay", ...args.split(" ").filter(Boolean)], { cwd: keys()() });
}

function receive(spec, curve) {
  return relay(`-L ${spec} -J - -c ${small().count} ${curve}`);
}

function send(spec, curve) {
  return relay(`-r ${small().path} -S ${spec} --linger 0 ${curve}`);
}

test("keygen makes a pair, keeps the secret private, and never overwrites", () => {
  const path = scratch({ "taken.pub": "mine" });
  const made = nmsg(["keygen"], { cwd: path() });
  const secret = fs.readFileSync(path("curve.key"), "utf8");
  assert.equal(made.stdout, "secret key: curve.key\npublic key: curve.pub\n");
  assert.equal(fs.statSync(path("curve.key")).mode & 0o777, 0o600);
  assert.ok(secret.includes(`public-key = "${fs.readFileSync(path("curve.pub"), "utf8").trim()}"`));
  for (const name of ["curve", "taken"]) {
    const again = nmsg(["keygen", name], { cwd: path() });
    assert.match(again.stderr, /it exists/);
    assert.equal(again.status, 1);
  }
  assert.equal(fs.readFileSync(path("curve.key"), "utf8"), secret);
  assert.deepEqual(fs.readdirSync(path()).sort(), ["curve.key", "curve.pub", "taken.pub"]);
});

for (const pattern of ["pubsub", "pushpull"]) {
  test(`an allowed client can send and receive with ${pattern}`, async () => {
    for (const [input, output] of [["accept", "connect"], ["connect", "accept"]]) {
      const spec = `${await tcpEndpoint()},${pattern}`;
      const curve = { accept: SERVER, connect: CLIENT };
      const receiver = await receive(`${spec},${input}`, curve[input]);
      assert.equal((await (await send(`${spec},${output}`, curve[output])).ended).status, 0);
      assert.equal((await receiver.ended).stdout, small().json);
    }
  });
}

for (
  const [who, curve, serverSays, clientSays] of [
    [
      "whose key is not allowed",
      "--curve-key stranger.key --curve-server server.pub",
      /refused the client at 127\.0\.0\.1: its CURVE key ".{40}" is not in --curve-allow/,
      /does not allow our CURVE key/,
    ],
    [
      "with a wrong key for the server",
      "--curve-key client.key --curve-server stranger.pub",
      /wrong CURVE key for this side/,
      /that --curve-server is its CURVE key/,
    ],
    ["without CURVE", "", /handshake.*CURVE/, /handshake.*CURVE/],
  ]
) {
  test(`a client ${who} gets nothing in or out, and both sides say why`, async () => {
    for (const [serve, visit] of [[receive, send], [send, receive]]) {
      const spec = `${await tcpEndpoint()},pushpull`;
      const server = await serve(`${spec},accept`, SERVER);
      const client = await visit(`${spec},connect`, curve);
      await Promise.all([server.says(serverSays), client.says(clientSays)]);
      for (const side of await Promise.all([server.stop(), client.stop()])) {
        assert.equal(summary(side).out, 0);
        assert.equal(side.stdout, "");
      }
    }
  });
}

test("a refused client gets in once the server is started again to allow it", async () => {
  const spec = `${await tcpEndpoint()},pushpull`;
  const strict = await receive(spec, SERVER);
  const sender = await send(`${spec},curve-server=server.pub`, "--curve-key stranger.key");
  await sender.says(/does not allow/);
  await strict.stop();
  const open = await receive(spec, "--curve-key server.key --curve-allow-any");
  assert.equal((await open.ended).stdout, small().json);
  assert.equal((await sender.ended).status, 0);
});

test("a relay encrypts one side and leaves a plain one readable", async () => {
  const [port, tapPort, local] = [await freePort(), await freePort(), await tcpEndpoint()];
  const seen = [];
  const tap = net.createServer((client) => {
    const server = net.connect(port, "127.0.0.1").on("error", () => {});
    client.on("data", (chunk) => seen.push(chunk)).on("error", () => {}).pipe(server).pipe(client);
  }).listen(tapPort, "127.0.0.1");
  const receiver = await receive(local, "");
  const middle = await relay(`-L tcp://127.0.0.1:${port} -S ${local},plain --flush 0.01 ${SERVER}`);
  await send(`tcp://127.0.0.1:${tapPort}`, CLIENT);
  const { stdout, records } = await receiver.ended;
  await middle.stop();
  tap.close();
  assert.equal(stdout, small().json);
  assert.ok(Buffer.concat(seen).length > 30_000);
  assert.ok(!Buffer.concat(seen).includes(records[0].message.message));
});

for (
  const [direction, curve, message] of [
    ["accept", "--curve-key server.key", /needs --curve-allow FILE/],
    ["accept", "--curve-allow allowed", /needs --curve-key FILE/],
    ["accept", `${SERVER} --curve-allow-any`, /not both/],
    ["accept", "--curve-key server.pub --curve-allow allowed", /holds no secret key/],
    ["accept", "--curve-key server.key --curve-allow /dev/null", /holds no public key/],
    ["connect", "--curve-key client.key", /needs --curve-server FILE/],
    ["connect", "--curve-key client.key --curve-server allowed", /only the server's key/],
  ]
) {
  test(`to ${direction} with ${curve} is wrong usage`, async () => {
    const args = ["relay", "-L", `${await tcpEndpoint()},${direction}`, ...curve.split(" ")];
    const { status, stderr } = nmsg(args, { cwd: keys()() });
    assert.match(stderr, message);
    assert.equal(status, 2);
  });
}

test("no message shows a secret key, damaged or given in place of its file", async () => {
  const text = fs.readFileSync(keys()("client.key"), "utf8");
  const [, secret] = /secret-key = "(.*)"/.exec(text);
  const damaged = scratch({ key: text.replace(secret, `${secret}x`) })("key");
  for (const [key, message] of [[damaged, /key:4: not a CURVE key/], [secret, /cannot read/]]) {
    const args = ["relay", "-L", await tcpEndpoint(), "--curve-allow-any", `--curve-key=${key}`];
    const { stderr } = nmsg(args);
    assert.match(stderr, message);
    assert.ok(!stderr.includes(secret));
  }
});
