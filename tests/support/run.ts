import { Buffer } from "node:buffer";
import { spawn, spawnSync } from "node:child_process";
import dgram from "node:dgram";
import fs from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The command under test: the built binary, or the source if `NMSG_TEST_SOURCE` is set. */
export const NMSG = process.env.NMSG_TEST_SOURCE
  ? [join(ROOT, "node_modules/.bin/bun"), join(ROOT, "cmd/main.ts")]
  : [process.env.NMSG_TEST_BINARY ?? join(ROOT, "dist/nmsg")];

const TIMEOUT_MS = 30_000;
const scratchRoot = fs.mkdtempSync(join(tmpdir(), "nmsg-test-"));
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  fs.rmSync(scratchRoot, { recursive: true, force: true });
});

/** A new empty folder, with these files in it. Returns a function from a name to its path. */
export function scratch(files = {}) {
  const folder = fs.mkdtempSync(join(scratchRoot, "t"));
  for (const [name, content] of Object.entries(files)) {
    fs.writeFileSync(join(folder, name), content);
  }
  return (name = "") => join(folder, name);
}

function environment(extra) {
  const inherited = Object.entries(process.env).filter(([name]) => {
    return !/^(NMSG_|DNSQR_|SOURCE_DATE_EPOCH)/.test(name);
  });
  return { ...Object.fromEntries(inherited), ...extra };
}

function result(status, signal, bytes, stderr) {
  return {
    status,
    signal,
    bytes,
    stderr,
    get stdout() {
      return bytes.toString();
    },
    /** Standard output as lines of JSON. */
    get records() {
      return jsonLines(bytes.toString());
    },
  };
}

export function jsonLines(text) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}

/** Runs a program to its end. */
export function run([program, ...args], { input, env, cwd, timeout = TIMEOUT_MS } = {}) {
  const options = { input, env: environment(env), cwd, timeout, maxBuffer: 1 << 30 };
  const done = spawnSync(program, args, { ...options, killSignal: "SIGKILL" });
  if (done.error && done.error.code !== "EPIPE") throw done.error;
  return result(done.status, done.signal, done.stdout, done.stderr.toString());
}

/** Starts a program. It is killed if it is still running after `timeout`. */
export function start([program, ...args], { env, cwd, timeout = TIMEOUT_MS } = {}) {
  const child = spawn(program, args, { env: environment(env), cwd });
  const timer = setTimeout(() => child.kill("SIGKILL"), timeout);
  const chunks = [];
  let stderr = "";
  running.add(child);
  child.stdin.on("error", () => {});
  child.stdout.on("data", (chunk) => chunks.push(chunk));
  child.stderr.on("data", (chunk) => stderr += chunk);
  const soFar = (status, signal) => result(status, signal, Buffer.concat(chunks), stderr);
  const ended = new Promise((resolve) => {
    child.on("close", (status, signal) => {
      clearTimeout(timer);
      running.delete(child);
      resolve(soFar(status, signal));
    });
  });
  return {
    child,
    ended,
    soFar,
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return ended;
    },
    /** Waits until standard error matches. */
    says: (pattern) => until(() => pattern.test(stderr), () => `${pattern} in: ${stderr}`),
  };
}

export function nmsg(args, options) {
  return run([...NMSG, ...args], options);
}

/** Starts nmsg with `-dd`, and waits until every endpoint is open. */
export async function startNmsg(args, options) {
  const started = start([...NMSG, ...args, "-dd"], options);
  await started.says(/nmsg: running/);
  return started;
}

/** Waits for a condition, and returns its value. */
export async function until(condition, what = () => String(condition), timeout = 20_000) {
  for (const deadline = Date.now() + timeout; Date.now() < deadline;) {
    const value = await condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  throw new Error(`timed out waiting for ${what()}`);
}

/** A loopback port that nothing is bound to. */
export async function freePort(protocol = "tcp") {
  const socket = protocol === "udp" ? dgram.createSocket("udp4") : net.createServer();
  await new Promise((resolve) => {
    if (protocol === "udp") socket.bind(0, "127.0.0.1", resolve);
    else socket.listen(0, "127.0.0.1", resolve);
  });
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
}

export function onPath(program) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin", "/sbin"];
  return folders.map((folder) => join(folder, program)).find((path) => fs.existsSync(path));
}

const announced = new Set();

function skipFor(what) {
  if (!announced.has(what)) console.log(`skipping tests: ${what}`);
  announced.add(what);
  return { skip: what };
}

/** Test options that skip when a peer, such as nmsgtool, is not on PATH. */
export function needsPeer(program) {
  return onPath(program) ? {} : skipFor(`${program} is not on PATH`);
}

/** Test options that skip when the system lacks something. In CI the test runs, and fails. */
export function needs(isPresent, what) {
  return isPresent || process.env.CI ? {} : skipFor(`${what} is missing`);
}
