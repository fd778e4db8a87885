import { describe, UsageError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import { Layout } from "./layout.ts";
import type { MessageModule } from "./module.ts";
import type { Named } from "./schema.ts";

/** Vendor 1 had this name first, and old scripts still use it. */
const OLD_VENDOR_NAMES = new Map([["isc", "base"]]);
/** What can stand in a header line, a JSON string and `VENDOR:TYPE` without quoting. */
const NAME = /^[\w.-]+$/;

/** What a registry knows of a type without looking at its fields. */
interface Identity {
  /** `VENDOR:TYPE`. */
  readonly name: string;
  readonly vendor: Named;
  readonly type: Named;
  readonly module: MessageModule;
  /** Where the module came from: a file's path, or "built in". */
  readonly origin: string;
}

/** A message type: its layout, its ids and its module. */
export type MessageType = Layout & Identity;

/** A type whose fields are laid out on first use, since a run seldom meets more than one. */
class Entry {
  readonly identity: Identity;
  #type: MessageType | undefined;

  constructor(module: MessageModule, origin: string) {
    const vendor = checkNamed(module.vendor ?? module.schema.vendor, "vid", "vname");
    const type = checkNamed(module.type ?? module.schema.type, "msgtype", "mname");
    this.identity = { name: `${vendor.name}:${type.name}`, vendor, type, module, origin };
  }

  layOut(): MessageType {
    const { name, module } = this.identity;
    return this.#type ??= Object.assign(
      new Layout({ ...module.schema, name }, module.fields),
      this.identity,
    );
  }
}

function checkNamed(named: Named | undefined, idOption: string, nameOption: string): Named {
  if (!Number.isInteger(named?.id) || named!.id < 1 || named!.id > 0xffffffff) {
    throw new UsageError(`the option (nmsg.${idOption}) must be a number from 1 to 4294967295`);
  }
  if (typeof named!.name !== "string" || !NAME.test(named!.name)) {
    throw new UsageError(
      `the option (nmsg.${nameOption}) must be a name of letters, digits, "_", "." and "-"`,
    );
  }
  return named!;
}

/** The message types that a run knows, by id and by name. Names match in any letter case. */
export class Registry {
  readonly #entries: Entry[] = [];
  readonly #byId = new Map<number, Map<number, Entry>>();

  constructor(builtIn: Iterable<MessageModule> = []) {
    for (const module of builtIn) this.#insert(new Entry(module, "built in"));
  }

  get types(): readonly MessageType[] {
    return this.#entries.map((entry) => entry.layOut());
  }

  /** Adds a type. A clash of ids or names is a `UsageError` that names both sides. */
  add(module: MessageModule, origin: string): MessageType {
    let entry: Entry;
    try {
      entry = new Entry(module, origin);
      entry.layOut();
    } catch (error) {
      throw new UsageError(`${origin}: ${describe(error)}`);
    }
    for (const { identity: known } of this.#entries) {
      const clash = findClash(known, entry.identity);
      if (clash === undefined) continue;
      throw new UsageError(`${identify(entry.identity)} and ${identify(known)} ${clash}`);
    }
    this.#insert(entry);
    return entry.layOut();
  }

  byId(vid: number, msgtype: number): MessageType | undefined {
    return this.#byId.get(vid)?.get(msgtype)?.layOut();
  }

  vendorName(vid: number): string | undefined {
    return this.#byId.get(vid)?.values().next().value?.identity.vendor.name;
  }

  /** Finds a type by its names. With no vendor, the first type of that name is taken. */
  byName(vendor: string | undefined, type: string): MessageType | undefined {
    const found = this.#ofVendor(vendor).find((known) => sameName(known.type.name, type));
    return found && this.byId(found.vendor.id, found.type.id);
  }

  /** The message about names that {@link byName} does not know. */
  noSuchType(vendor: string | undefined, type: string): string {
    const siblings = this.#ofVendor(vendor);
    if (vendor !== undefined && siblings.length === 0) {
      const vendors = this.#ofVendor(undefined).map((known) => known.vendor.name);
      return `unknown vendor ${quote(vendor)}${didYouMean(vendor, vendors)}`;
    }
    const elsewhere = this.byName(undefined, type);
    const names = elsewhere ? [elsewhere.name] : siblings.map((known) => known.type.name);
    return `unknown message type ${quote(type)}${didYouMean(type, names)}`;
  }

  /** The type that a user named as `VENDOR:TYPE` or `TYPE`, or a `UsageError`. */
  require(name: string): MessageType {
    const colon = name.indexOf(":");
    const vendor = colon < 0 ? undefined : name.slice(0, colon);
    const found = this.byName(vendor, name.slice(colon + 1));
    if (found === undefined) throw new UsageError(this.noSuchType(vendor, name.slice(colon + 1)));
    return found;
  }

  #insert(entry: Entry): void {
    const { vendor, type } = entry.identity;
    const siblings = this.#byId.get(vendor.id) ?? new Map<number, Entry>();
    this.#byId.set(vendor.id, siblings.set(type.id, entry));
    this.#entries.push(entry);
  }

  #ofVendor(vendor: string | undefined): Identity[] {
    return this.#entries.map(({ identity }) => identity).filter((known) => {
      return vendor === undefined || sameVendorName(known.vendor.name, vendor);
    });
  }
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

function sameVendorName(known: string, given: string): boolean {
  return sameName(known, OLD_VENDOR_NAMES.get(given.toLowerCase()) ?? given);
}

function findClash(known: Identity, added: Identity): string | undefined {
  const sameId = known.vendor.id === added.vendor.id;
  if (sameId !== sameVendorName(known.vendor.name, added.vendor.name)) {
    return sameId ? "give one vendor id two names" : "give one vendor name two ids";
  }
  if (sameId && known.type.id === added.type.id) return "have the same ids";
  if (sameId && sameName(known.type.name, added.type.name)) return "have the same name";
  return undefined;
}

function identify({ name, vendor, type, origin }: Identity): string {
  return `${name} (${vendor.id}:${type.id}, ${origin})`;
}

/** Keeps something made from each message type, such as a compiled writer, for use by id. */
export class PerType<T> {
  readonly #registry: Registry;
  readonly #make: (type: MessageType) => T;
  readonly #made = new Map<MessageType, T>();
  // A feed is nearly all of one type.
  #vid = -1;
  #msgtype = -1;
  #latest: T | undefined;

  constructor(registry: Registry, make: (type: MessageType) => T) {
    this.#registry = registry;
    this.#make = make;
  }

  /** What was made for this type, or nothing if the registry does not know it. */
  get(vid: number, msgtype: number): T | undefined {
    if (vid === this.#vid && msgtype === this.#msgtype) return this.#latest;
    const type = this.#registry.byId(vid, msgtype);
    if (type === undefined) return undefined;
    if (!this.#made.has(type)) this.#made.set(type, this.#make(type));
    this.#vid = vid;
    this.#msgtype = msgtype;
    return this.#latest = this.#made.get(type);
  }
}
