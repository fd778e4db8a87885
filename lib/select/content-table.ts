import { describe, UsageError } from "../errors.ts";
import type { Field, Layout } from "../message/layout.ts";
import { didYouMean, quote } from "../suggest.ts";

// Which fields hold addresses and domains, in the words of AXA's fields file.

const TEXT_KINDS = ["ip-ascii", "domain-ascii", "host"] as const;
const SINGLE_KINDS = [...TEXT_KINDS, "ip", "domain", "rdata"] as const;
const KINDS = [...SINGLE_KINDS, "ip-dgram", "dns", "json", "text"] as const;
const HELPERS = ["class", "rtype", "oname", "enum", "sfield"];

/** What a piece of text holds. */
export type TextKind = typeof TEXT_KINDS[number];
/** What a field holds. `text` is passed over, and `message` has entries of its own. */
type ContentKind = typeof KINDS[number] | "message";

/** The content of a field of each type, in a message that declares none. */
const KIND_OF_TYPE = new Map<string, ContentKind>([
  ["ip", "ip"],
  ["name", "domain"],
  ["rdata", "rdata"],
  ["dnsmessage", "dns"],
  ["message", "message"],
]);

/** A field with addresses or domains in it, and the fields that say how to read it. */
export interface ContentEntry {
  field: Field;
  kind: ContentKind;
  rrtype?: Field;
  rrclass?: Field;
  owner?: Field;
  /** The entry holds only while this enum field has this value. */
  when?: { readonly field: Field; readonly number: number };
  /** For JSON, the keys to look at. */
  subfields?: Map<string, TextKind>;
}

/** Reads what follows a field's name, such as `rdata class=rrclass rtype=rrtype`. */
export function parseEntry(layout: Layout, field: Field, text: string): ContentEntry {
  const [content, ...helpers] = text.trim().split(/\s+/);
  const entry: ContentEntry = { field, kind: oneOf(KINDS, content, "content") };
  if (field.holds !== "bytes" || field.nested !== undefined) {
    throw new UsageError(`field "${field.name}" is a ${field.type}, and cannot hold ${content}`);
  }
  for (const helper of helpers) addHelper(layout, entry, helper);
  if (entry.kind === "rdata" && entry.rrtype === undefined) {
    throw new UsageError("rdata needs rtype=FIELD, the field with its RR type");
  }
  return entry;
}

function addHelper(layout: Layout, entry: ContentEntry, text: string): void {
  const [given, name, value] = text.split("=");
  const helper = oneOf(HELPERS, given, "helper");
  const takesValue = helper === "enum" || helper === "sfield";
  if (!name || takesValue !== Boolean(value)) {
    throw new UsageError(`write ${quote(text)} as ${helper}=NAME${takesValue ? "=VALUE" : ""}`);
  }
  if (helper === "sfield") {
    (entry.subfields ??= new Map()).set(name, oneOf(TEXT_KINDS, value, "sub-field content"));
    return;
  }
  const field = layout.field(name);
  if (field === undefined) throw new UsageError(layout.noSuchField(name));
  if (field.holds !== (helper === "oname" ? "bytes" : "integer")) {
    throw new UsageError(`field "${field.name}" is a ${field.type}, which ${helper}= cannot use`);
  }
  if (helper === "class") entry.rrclass = field;
  else if (helper === "rtype") entry.rrtype = field;
  else if (helper === "oname") entry.owner = field;
  else entry.when = { field, number: enumNumber(field, value) };
}

function enumNumber({ name, values = {} }: Field, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  return values[oneOf(Object.keys(values), text, `value of "${name}"`)];
}

function oneOf<T extends string>(words: readonly T[], given: string, what: string): T {
  const word = words.find((known) => known.toLowerCase() === given.toLowerCase());
  if (word !== undefined) return word;
  throw new UsageError(`unknown ${what} ${quote(given)}${didYouMean(given, words)}`);
}

/**
 * A message's entries: those that it declares, and those `given` for it, which replace any for the
 * same field. If there are none, its field types decide.
 */
export function entriesOf(layout: Layout, given: readonly ContentEntry[] = []): ContentEntry[] {
  const declared = layout.fields
    .filter((field) => !given.some((entry) => entry.field === field))
    .flatMap((field) => field.watch.map((text) => parseDeclared(layout, field, text)));
  const entries = [...declared, ...given];
  const byType = layout.fields.flatMap((field) => entryByType(layout, field) ?? []);
  return [...entries, ...byType.filter(({ kind }) => entries.length === 0 || kind === "message")];
}

function parseDeclared(layout: Layout, field: Field, text: string): ContentEntry {
  try {
    return parseEntry(layout, field, text);
  } catch (error) {
    throw new UsageError(`${layout.name}: the watch of "${field.name}": ${describe(error)}`);
  }
}

/** What a field holds by its type. Rdata finds its type and class as it does to be printed. */
function entryByType(layout: Layout, field: Field): ContentEntry | undefined {
  const kind = KIND_OF_TYPE.get(field.type);
  const find = (type: string) => layout.field(type) ?? layout.fields.find((f) => f.type === type);
  return kind && { field, kind, rrtype: find("rrtype"), rrclass: find("rrclass") };
}

/** The entry for a field whose every value is an address, a name or rdata, watched or not. */
export function entryOfField(layout: Layout, field: Field): ContentEntry | undefined {
  const declared = field.watch.map((text) => parseDeclared(layout, field, text));
  return [...declared, entryByType(layout, field)].find((entry) => {
    return entry?.when === undefined && SINGLE_KINDS.some((kind) => kind === entry?.kind);
  });
}
