import type { Reporter } from "../engine/context.ts";
import { UsageError } from "../errors.ts";
import { type KeyPair, readKeyPair, readPublicKeys } from "./keys.ts";
import type { ZmqSpec } from "./spec.ts";

/** With any of these, every ZeroMQ endpoint that does not say `,plain` must use CURVE. */
export interface CurveOptions {
  /** The file with this side's secret key. */
  readonly curveKey?: string;
  /** For endpoints that connect: the file with the accepting side's public key. */
  readonly curveServer?: string;
  /** For endpoints that accept: files with the public keys that may connect. */
  readonly curveAllow?: readonly string[];
  /** For endpoints that accept: let in anyone who knows this side's public key. */
  readonly curveAllowAny?: boolean;
}

/** The keys of one endpoint. */
export type Curve =
  | { readonly role: "client"; readonly own: KeyPair; readonly serverKey: string }
  | { readonly role: "server"; readonly own: KeyPair; allows(key: string): boolean };

/** Reads an endpoint's keys. Half a set-up is refused, so that nothing goes out plain by mistake. */
export function loadCurve(
  spec: ZmqSpec,
  options: CurveOptions,
  report: Reporter,
): Curve | undefined {
  const { curveKey, curveAllow = [], curveAllowAny = false } = options;
  const serverFile = spec.serverKeyFile ?? options.curveServer;
  const hasPolicy = curveAllow.length > 0 || curveAllowAny;
  if (spec.isPlain || (curveKey ?? serverFile) === undefined && !hasPolicy) return undefined;
  const needs = (what: string) => {
    return new UsageError(`${spec.name}: CURVE needs ${what}; or add ,plain to this endpoint`);
  };
  if (curveKey === undefined) throw needs('--curve-key FILE, a secret key from "nmsg keygen"');
  const own = readKeyPair(curveKey, report);

  if (spec.direction === "connect") {
    if (serverFile === undefined) {
      throw needs("--curve-server FILE, the accepting side's public key");
    }
    const [serverKey, another] = readPublicKeys(serverFile);
    if (another !== undefined) {
      throw new UsageError(`${serverFile} must hold only the server's key`);
    }
    return { role: "client", own, serverKey };
  }
  if (!hasPolicy) throw needs("--curve-allow FILE, the clients' public keys, or --curve-allow-any");
  if (curveAllowAny && curveAllow.length > 0) {
    throw new UsageError("give --curve-allow or --curve-allow-any, not both");
  }
  const allowed = new Set(curveAllow.flatMap(readPublicKeys));
  return { role: "server", own, allows: (key) => curveAllowAny || allowed.has(key) };
}
