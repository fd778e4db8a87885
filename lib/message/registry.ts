import { describe, UsageError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import { Layout } from "./layout.ts";
import type { MessageModule } from "./module.ts";
import type { Named } from "./schema.ts";

/** Vendor 1 had this name first, and old scripts still use it. */
const OLD_VENDOR_NAMES = new Map([["isc", "base"]]);
/** What can stand in a header line, a JSON string and `VENDOR:TYPE` without quoting. */
const NAME = /^[\w.-]+$/;

/** A message type that a registry knows. Its `name` is `VENDOR:TYPE`. */
export class MessageType extends Layout {
  readonly vendor: Named;
  readonly type: Named;
  readonly module: MessageModule;
  /** Where the module came from: a file's path, or "built in". */
  readonly origin: string;

  constructor(module: MessageModule, origin: string) {
    const vendor = checkNamed(module.vendor ?? module.schema.vendor, "vid", "vname");
    const type = checkNamed(module.type ?? module.schema.type, "msgtype", "mname");
    super({ ...module.schema, name: `${vendor.name}:${type.name}` }, module.fields);
    this.vendor = vendor;
    this.type = type;
    this.module = module;
    this.origin = origin;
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
  readonly #types: MessageType[] = [];
  readonly #byId = new Map<number, Map<number, MessageType>>();

  constructor(builtIn: Iterable<MessageModule> = []) {
    for (const module of builtIn) this.add(module, "built in");
  }

  get types(): readonly MessageType[] {
    return this.#types;
  }

  /** Adds a type. A clash of ids or names is a `UsageError` that names both sides. */
  add(module: MessageModule, origin: string): MessageType {
    let added: MessageType;
    try {
      added = new MessageType(module, origin);
    } catch (error) {
      throw new UsageError(`${origin}: ${describe(error)}`);
    }
    for (const known of this.#types) {
      const clash = findClash(known, added);
      if (clash === undefined) continue;
      throw new UsageError(`${identify(added)} and ${identify(known)} ${clash}`);
    }
    const siblings = this.#byId.get(added.vendor.id) ?? new Map<number, MessageType>();
    this.#byId.set(added.vendor.id, siblings.set(added.type.id, added));
    this.#types.push(added);
    return added;
  }

  byId(vid: number, msgtype: number): MessageType | undefined {
    return this.#byId.get(vid)?.get(msgtype);
  }

  vendorName(vid: number): string | undefined {
    return this.#byId.get(vid)?.values().next().value?.vendor.name;
  }

  /** Finds a type by its names. With no vendor, the first type of that name is taken. */
  byName(vendor: string | undefined, type: string): MessageType | undefined {
    return this.#ofVendor(vendor).find((known) => sameName(known.type.name, type));
  }

  /** The message about names that {@link byName} does not know. */
  noSuchType(vendor: string | undefined, type: string): string {
    const siblings = this.#ofVendor(vendor);
    if (vendor !== undefined && siblings.length === 0) {
      const vendors = this.#types.map((known) => known.vendor.name);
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

  #ofVendor(vendor: string | undefined): readonly MessageType[] {
    if (vendor === undefined) return this.#types;
    return this.#types.filter((known) => sameVendorName(known.vendor.name, vendor));
  }
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

function sameVendorName(known: string, given: string): boolean {
  return sameName(known, OLD_VENDOR_NAMES.get(given.toLowerCase()) ?? given);
}

function findClash(known: MessageType, added: MessageType): string | undefined {
  const sameId = known.vendor.id === added.vendor.id;
  if (sameId !== sameVendorName(known.vendor.name, added.vendor.name)) {
    return sameId ? "give one vendor id two names" : "give one vendor name two ids";
  }
  if (sameId && known.type.id === added.type.id) return "have the same ids";
  if (sameId && sameName(known.type.name, added.type.name)) return "have the same name";
  return undefined;
}

function identify({ name, vendor, type, origin }: MessageType): string {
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
