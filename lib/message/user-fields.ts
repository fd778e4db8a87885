import { Buffer } from "node:buffer";
import { Sink } from "../bytes/sink.ts";
import { DataError, describe } from "../errors.ts";
import { type Field, findType } from "./layout.ts";
import type { FieldSource, FieldSpec, Format, Scalar } from "./module.ts";
import { FORMAT_METHODS } from "./user-module.ts";
import { Value } from "./value.ts";

/** The field types in which a string stands for its own bytes. */
const VERBATIM_TYPES = ["string", "mlstring", "bytes", "message"];

type Method = "compute" | typeof FORMAT_METHODS[number];

/**
 * Wraps the functions of a user's fields. Whatever one throws, and a result that its field cannot
 * hold, then makes one bad record: a plug-in has no `DataError` to import.
 */
export function guardFields(
  specs: Readonly<Record<string, FieldSpec>>,
  origin: string,
  fieldNamed: (name: string) => Field,
): Record<string, FieldSpec> {
  function guard(name: string, owner: object, method: Method) {
    const action = Reflect.get(owner, method);
    return action && ((...args: unknown[]) => {
      try {
        const result = checkNotAsync(action.apply(owner, args));
        if (method !== "compute" && method !== "parse") return checkWritten(result);
        return checkValues(result, method, fieldNamed(name), args.at(-1) as FieldSource);
      } catch (error) {
        // A parser's words are about the text, and its caller says where that is.
        const place = method === "parse" ? "" : `${method}() of "${name}" in ${origin}: `;
        throw new DataError(place + describe(error));
      }
    });
  }

  function guardFormat(name: string, format: Format): Format {
    const methods = FORMAT_METHODS.filter((method) => format[method] !== undefined);
    const guarded = methods.map((method) => [method, guard(name, format, method)]);
    return { ...format, ...Object.fromEntries(guarded) };
  }

  return Object.fromEntries(
    Object.entries(specs).map(([name, spec]) => {
      const format = spec.format && guardFormat(name, spec.format);
      return [name, { ...spec, format, compute: guard(name, spec, "compute") }];
    }),
  );
}

function checkNotAsync(result: unknown): unknown {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new Error("it cannot be async; do the waiting in setUp()");
}

function checkWritten(result: unknown): unknown {
  if (typeof result !== "string") return result;
  throw new Error("it must write with out.text(), not return a string");
}

function checkValues(result: unknown, method: Method, field: Field, record: FieldSource) {
  if (result === undefined || result === null) {
    if (method === "compute" || field.holds === "bytes") return undefined;
    throw new Error("parse() must return the number");
  }
  if (!Array.isArray(result)) return toScalar(result, field, record);
  if (method === "compute" && field.repeated) {
    return result.map((each) => toScalar(each, field, record));
  }
  throw new Error('it returned a list, which only compute() with "repeated: true" may');
}

function toScalar(result: unknown, field: Field, record: FieldSource): Scalar {
  const { type, holds, range } = field;
  const isVerbatim = VERBATIM_TYPES.includes(type);
  if (result instanceof Value || result instanceof Uint8Array && holds === "bytes") return result;
  if (typeof result === "string") return isVerbatim ? result : parseAsType(result, field, record);
  const isNumeric = typeof result === "number" || typeof result === "bigint" ||
    typeof result === "boolean";
  if (!isNumeric || holds === "bytes" && !isVerbatim) {
    throw new Error(`the type "${type}" cannot hold the ${typeof result} that it returned`);
  }
  if (holds === "integer" && typeof result === "number" && !Number.isInteger(result)) {
    throw new Error(`${result} is not a whole number`);
  }
  if (range && typeof result !== "boolean" && (result < range.min || result > range.max)) {
    throw new Error(`${result} is out of range (${range.min} to ${range.max})`);
  }
  return result;
}

/** Reads `192.0.2.1` for an `ip`, `MX` for an `rrtype`, and so on. */
function parseAsType(text: string, { name, type, values }: Field, record: FieldSource): Scalar {
  const out = new Sink();
  const value = new Value().setBytes(Buffer.from(text));
  return findType(name, type, values).parse!(out, value, record) ?? out.written();
}
