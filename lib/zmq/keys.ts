// CURVE keys and their files. A key is 32 bytes, written as 40 characters of Z85.
import { Buffer } from "node:buffer";
import fs from "node:fs";
import type { Reporter } from "../engine/context.ts";
import { errorCode, IoError, UsageError } from "../errors.ts";
import { cString } from "../native/ffi.ts";
import { libzmq } from "../native/libzmq.ts";

export interface KeyPair {
  readonly publicKey: string;
  readonly secretKey: string;
}

const KEY_SIZE = 32;
const TEXT_SIZE = 40;
/** The lines of a ZeroMQ certificate, as CZMQ and pyzmq write it, that hold its keys. */
const LABELLED_KEY = /^(public|secret)-key\s*=\s*(["'])(.*)\2$/;
const READABLE_BY_ALL = 0o004;

function keyText(fill: (text: Uint8Array) => unknown): string {
  const text = Buffer.alloc(TEXT_SIZE + 1);
  fill(text);
  return text.toString("latin1", 0, TEXT_SIZE);
}

export function encodeKey(key: Uint8Array): string {
  return keyText((text) => libzmq().zmq_z85_encode(text, key, KEY_SIZE));
}

function isKey(text: string): boolean {
  return /^[!-~]+$/.test(text) && text.length === TEXT_SIZE &&
    libzmq().zmq_z85_decode(new Uint8Array(KEY_SIZE), cString(text)) !== 0;
}

function pairOf(secretKey: string): KeyPair {
  const publicKey = keyText((text) => libzmq().zmq_curve_public(text, cString(secretKey)));
  return { publicKey, secretKey };
}

/** Writes a new pair to two files, neither of which may exist. */
export function createKeyFiles(secretPath: string, publicPath: string): void {
  const { publicKey, secretKey } = pairOf(
    encodeKey(crypto.getRandomValues(new Uint8Array(KEY_SIZE))),
  );
  const certificate = `# A CURVE key pair. Keep this file secret.\ncurve\n` +
    `    public-key = "${publicKey}"\n    secret-key = "${secretKey}"\n`;
  createFile(secretPath, certificate, 0o600);
  try {
    createFile(publicPath, `${publicKey}\n`, 0o644);
  } catch (error) {
    fs.rmSync(secretPath);
    throw error;
  }
}

function createFile(path: string, text: string, mode: number): void {
  try {
    fs.writeFileSync(path, text, { flag: "wx", mode });
  } catch (error) {
    const exists = errorCode(error) === "EEXIST";
    throw new IoError(
      `write ${path}`,
      exists ? "it exists; remove it or choose another name" : error,
    );
  }
}

/** The keys in a file. No message repeats a line, which may be a secret. */
function readKeys(path: string): { public: string[]; secret: string[] } {
  let text;
  try {
    text = fs.readFileSync(path, "utf8");
  } catch (error) {
    // A key that was given in place of its file must not reach a log.
    throw new IoError(`read the key file${isKey(path) ? "" : ` ${path}`}`, error);
  }
  const keys = { public: [] as string[], secret: [] as string[] };
  const lines = text.split("\n").map((line) => line.trim());
  const isCertificate = lines.includes("curve");
  lines.forEach((line, i) => {
    const [, kind = "public", , key = line.split(/\s/)[0]] = LABELLED_KEY.exec(line) ?? [];
    if (isKey(key)) return keys[kind as keyof typeof keys].push(key);
    if (line === "" || line.startsWith("#") || isCertificate && !LABELLED_KEY.test(line)) return;
    throw new UsageError(`${path}:${i + 1}: not a CURVE key, which is 40 characters of Z85`);
  });
  return keys;
}

/** Reads one's own pair. */
export function readKeyPair(path: string, report: Reporter): KeyPair {
  const [secretKey] = readKeys(path).secret;
  if (secretKey === undefined) {
    throw new UsageError(`${path} holds no secret key; give the .key file from "nmsg keygen"`);
  }
  if (fs.statSync(path).mode & READABLE_BY_ALL) {
    report.warn(`every user can read the secret key in ${path}; use chmod 600`);
  }
  return pairOf(secretKey);
}

/** Reads other sides' keys: one to a line, each of which may be followed by a remark. */
export function readPublicKeys(path: string): string[] {
  const keys = readKeys(path).public;
  if (keys.length > 0) return keys;
  throw new UsageError(`${path} holds no public key; give a .pub file from "nmsg keygen"`);
}
