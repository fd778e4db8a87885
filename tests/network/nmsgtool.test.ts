import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { needsPeer, NMSG, start, startNmsg, until } from "../support/run.ts";
import { once, sample, tcpEndpoint, udpAddress } from "./support.ts";

const peer = needsPeer("nmsgtool");

function range(from, to, step = 1) {
  return Array.from({ length: Math.ceil((to - from) / step) }, (_, i) => from + i * step);
}

/** Every size from well below an MTU of 512 to over three times it. */
const everySize = once(() => sample(range(1, 1700)));
/** Around each multiple of the 8192 bytes that ZeroMQ's containers have. */
const zmqSizes = once(() =>
  sample([1, 2, 3].flatMap((n) => range(n * 8192 - 130, n * 8192 + 10, 3)))
);

const probe = once(() => sample([5]));

async function startNmsgtool(args) {
  const started = start(["nmsgtool", "-dd", ...args]);
  await started.says(/nmsg (socket|ZMQ) input/);
  return started;
}

function isBound(udpAddress) {
  const port = Number(udpAddress.split("/")[1]).toString(16).toUpperCase().padStart(4, "0");
  return fs.readFileSync("/proc/net/udp", "utf8").includes(`0100007F:${port} `);
}

function assertSame({ stdout }, { json }) {
  const numbers = (text) => text.match(/(?<="category":")\d+/g);
  assert.equal(numbers(stdout)?.join(), numbers(json).join());
  assert.ok(stdout === json);
}

for (const compress of [[], ["-z"]]) {
  const how = compress.length > 0 ? "compressed" : "plain";

  test(`UDP to nmsgtool, ${how}`, peer, async () => {
    const address = await udpAddress();
    const { path, count } = everySize();
    const receiver = await startNmsgtool(["-l", address, "-J", "-", "-c", `${count}`]);
    await until(() => isBound(address));
    start([...NMSG, "relay", "-r", path, "-s", `${address},4000`, "-m", "512", ...compress]);
    assertSame(await receiver.ended, everySize());
  });

  test(`UDP from nmsgtool, ${how}`, peer, async () => {
    const address = await udpAddress();
    const receiver = await startNmsg(["relay", "-l", address, "-J", "-"]);
    const args = ["-r", everySize().path, "-s", `${address},10000`, "-m", "512", ...compress];
    await start(["nmsgtool", ...args]).ended;
    assertSame(await receiver.stop(), everySize());
  });

  for (const pattern of ["pubsub", "pushpull"]) {
    for (const [input, output] of [["accept", "connect"], ["connect", "accept"]]) {
      test(`ZeroMQ ${pattern} to an nmsgtool that ${input}s, ${how}`, peer, async () => {
        const spec = `${await tcpEndpoint()},${pattern}`;
        const { path, count } = zmqSizes();
        const receiver = await startNmsgtool([
          "-L",
          `${spec},${input}`,
          "-J",
          "-",
          "-c",
          `${count}`,
        ]);
        const sender = start([
          ...NMSG,
          "relay",
          "-r",
          path,
          "-S",
          `${spec},${output}`,
          ...compress,
        ]);
        assertSame(await receiver.ended, zmqSizes());
        assert.equal((await sender.ended).status, 0);
      });

      test(`ZeroMQ ${pattern} from an nmsgtool that ${output}s, ${how}`, peer, async () => {
        const spec = `${await tcpEndpoint()},${pattern}`;
        const receiver = await startNmsg(["relay", "-L", `${spec},${input}`, "-J", "-"]);
        const args = `-r - -S ${spec},${output} --unbuffered ${compress.join(" ")}`;
        const sender = start(["sh", "-c", `cat | nmsgtool ${args}`]);
        // Its PUB drops what comes before the subscription, so single records go first.
        await until(() => {
          sender.child.stdin.write(fs.readFileSync(probe().path));
          return receiver.soFar().stdout !== "";
        });
        sender.child.stdin.write(fs.readFileSync(zmqSizes().path));
        await until(() => receiver.soFar().stdout.endsWith(zmqSizes().json.slice(-200)));
        sender.child.stdin.end();
        const { stdout } = await receiver.stop();
        assertSame({ stdout: stdout.replaceAll(probe().json, "") }, zmqSizes());
      });
    }
  }
}
