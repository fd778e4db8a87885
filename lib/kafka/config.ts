// The user's librdkafka properties, in nmsgtool's two notations. No message here repeats a value.
import fs from "node:fs";
import { describe, UsageError } from "../errors.ts";
import type { Property } from "../native/kafka/client.ts";

export interface Setting extends Property {
  /** Where it was written, for messages. */
  readonly origin: string;
  /** Whether its name might be the rest of a password with a colon in it. */
  readonly isDoubtful?: boolean;
}

const DEFAULT_FILES = ["/etc/nmsg.kafkacfg", "/usr/local/etc/nmsg.kafkacfg"];
const DEFAULT_SECTION = "default";
const VARIABLE = "NMSG_KAFKA_CONFIG";
const PAIR = /^\s*([a-z][\w.]*)\s*=\s*(\S.*?)\s*$/is;
/** A colon ends a value only if a name follows, so that a value can be a URL. */
const PAIR_SEPARATOR = /:(?=\s*[a-z][\w.]*\s*=)/i;
const SECRET = /password|passphrase|secret|jaas|username|key\.pem|oauthbearer\.config/i;

/** The settings for these brokers, in the order in which they are to be applied. */
export function readConfig(given: string | undefined, brokers: readonly string[]): Setting[] {
  const text = given || DEFAULT_FILES.find((path) => fs.existsSync(path));
  if (text === undefined) return [];
  const isFile = /^\.{0,2}\//.test(text) || !text.includes("=") && fs.existsSync(text);
  if (!isFile) return parsePairs(text);
  const sections = parseSections(readFile(text), text);
  const names = new Set([DEFAULT_SECTION, ...brokers, brokers.join(",")]);
  return [...names].flatMap((name) => sections.get(name) ?? []);
}

/** `text` without any secret of these settings. */
export function hideSecrets(text: string, settings: readonly Setting[]): string {
  // With a wrong separator, a password is a part of some other property's value.
  const secrets = settings.filter(({ name, value }) => SECRET.test(name) || SECRET.test(value));
  return secrets.map(({ value }) => value).sort((a, b) => b.length - a.length)
    .reduce((hidden, secret) => hidden.replaceAll(secret, "[hidden]"), text);
}

function readFile(path: string): string {
  try {
    return fs.readFileSync(path, "utf8");
  } catch (error) {
    throw new UsageError(`cannot read the Kafka configuration ${path}: ${describe(error)}`);
  }
}

function parsePairs(text: string): Setting[] {
  return text.replace(/:$/, "").split(PAIR_SEPARATOR).map((pair, i, pairs) => {
    const origin = `${VARIABLE}, pair ${i + 1}`;
    const setting = parsePair(pair, origin, "NAME=VALUE pairs between colons, or a file's path");
    return { ...setting, isDoubtful: SECRET.test(pairs[i - 1] ?? "") && !/\./.test(setting.name) };
  });
}

function parseSections(text: string, path: string): Map<string, Setting[]> {
  let section: Setting[] = [];
  const sections = new Map([[DEFAULT_SECTION, section]]);
  text.split("\n").map((line) => line.trim()).forEach((line, i) => {
    if (line === "" || /^[#;]/.test(line)) return;
    const name = /^\[(.+)\]$/.exec(line)?.[1].trim();
    if (name !== undefined) sections.set(name, section = sections.get(name) ?? []);
    else section.push(parsePair(line, `${path}:${i + 1}`, "NAME=VALUE, [SECTION] or # COMMENT"));
  });
  return sections;
}

function parsePair(text: string, origin: string, expected: string): Setting {
  const [, name, value] = PAIR.exec(text) ?? [];
  if (name === undefined) throw new UsageError(`${origin}: expected ${expected}`);
  return { name, value, origin };
}
