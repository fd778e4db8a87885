import { Buffer } from "node:buffer";
import { Sink } from "../bytes/sink.ts";
import { timeFromText } from "../bytes/time.ts";
import { DataError } from "../errors.ts";
import { Fields } from "../message/fields.ts";
import { Value } from "../message/value.ts";
import type { FieldPath, ValueVisitor } from "./field-path.ts";

/** Tests a field's values against operands, which are turned into wire form once. */
export interface Comparison {
  /** Adds an operand. One that the field cannot take is a `DataError`. */
  add(operand: string): void;
  /** Whether the relation holds between a value and any of the operands. */
  readonly test: ValueVisitor;
}

/** How a value must stand to an operand. */
export type Relation = "=" | "<" | "<=" | ">" | ">=";

/** Negative, 0 or positive as `value` is below, at or above `operand`. NaN if it is none of them. */
type Order = (value: Value, operand: Value) => number;

const HOLDS: Readonly<Record<Relation, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** The comparison of whole values: times, numbers, strings and bytes. */
export function compareValues(path: FieldPath, relation: Relation): Comparison {
  const order = orderOf(path);
  const holds = HOLDS[relation];
  const operands: Value[] = [];
  return {
    add(text) {
      const { type } = path.field;
      if (type === "message") throw new DataError("it is a message; name one of its fields");
      if (relation !== "=" && (type === "name" || type === "rdata")) {
        throw new DataError(`${type} fields have no order; use =, != or ~`);
      }
      operands.push(parseOperand(path, relation, text));
    },
    test(value) {
      for (let i = 0; i < operands.length; i++) if (holds(order(value, operands[i]))) return true;
      return false;
    },
  };
}

function isEnvelopeTime({ inEnvelope, field }: FieldPath): boolean {
  return inEnvelope && field.name === "time";
}

function isString({ field }: FieldPath): boolean {
  return field.type === "string" || field.type === "mlstring";
}

function parseOperand(path: FieldPath, relation: Relation, given: string): Value {
  const { field, layout, inEnvelope } = path;
  const text = isString(path) ? given : given.trim();
  if (isEnvelopeTime(path)) {
    const { seconds, nanoseconds } = timeFromText(text);
    return Object.assign(new Value(), { number: seconds, low: nanoseconds });
  }
  // A bound need not be a value that the field could hold, as in `count>1.5` or `port<70000`.
  const isBound = relation !== "=" && !inEnvelope && /^u?int/.test(field.type);
  if (isBound && /^-?\d{1,15}(\.\d+)?$/.test(text)) return new Value().setNumber(Number(text));
  const out = new Sink();
  const record = new Fields(layout);
  const parsed = field.format.parse!(out, new Value().setBytes(Buffer.from(text)), record);
  record.put(field, parsed ?? out.written());
  return record.stored(field.index)!;
}

function orderOf(path: FieldPath): Order {
  if (isEnvelopeTime(path)) return (a, b) => a.number - b.number || a.low - b.low;
  if (path.field.holds === "double") return orderDoubles;
  if (path.field.holds === "integer") return orderIntegers;
  if (path.field.type === "ip") return (a, b) => a.length === b.length ? orderBytes(a, b) : NaN;
  if (!isString(path)) return orderBytes;
  // Vendors and types have their names in any letter case.
  return path.inEnvelope ? (a, b) => orderText(a, b, CASE_BIT) : (a, b) => orderText(a, b, 0);
}

function orderDoubles({ number: a }: Value, { number: b }: Value): number {
  return Object.is(a, b) ? 0 : a - b;
}

function orderIntegers(a: Value, b: Value): number {
  const isExact = a.number !== b.number || Number.isSafeInteger(a.number);
  return isExact ? a.number - b.number : Number(a.bigint() - b.bigint());
}

function orderBytes(a: Value, b: Value): number {
  const common = Math.min(a.length, b.length);
  for (let i = 0; i < common; i++) {
    const difference = a.bytes[a.start + i] - b.bytes[b.start + i];
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

const CASE_BIT = 0x20;

/** A string ends at its first NUL. The bits in `ignored` make no difference. */
function orderText(a: Value, b: Value, ignored: number): number {
  for (let i = 0;; i++) {
    const left = i < a.length ? a.bytes[a.start + i] : 0;
    const right = i < b.length ? b.bytes[b.start + i] : 0;
    if (left === 0 || right === 0) return left - right;
    if ((left | ignored) !== (right | ignored)) return (left | ignored) - (right | ignored);
  }
}
