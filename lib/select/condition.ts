import { DataError, UsageError } from "../errors.ts";
import type { MessageType } from "../message/registry.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { Batch } from "../wire/batch.ts";
import { compareValues, type Comparison, type Relation } from "./comparisons.ts";
import { compareEqual } from "./content-comparison.ts";
import type { Cursor } from "./cursor.ts";
import { type FieldPath, findPath, requirePaths, type ValueVisitor } from "./field-path.ts";
import { refusalOf } from "./refusal.ts";
import { compareText } from "./regex.ts";

/** Whether to keep payload `i`. One that does not decode is a `DataError`. */
export type PayloadTest = (batch: Batch, i: number) => boolean;

interface Condition {
  readonly name: string;
  readonly relation: Relation | "~";
  /** Whether it asks for a value of which the relation does not hold. */
  readonly negated: boolean;
  readonly operands: readonly string[];
}

const SYNTAX = /^\s*([\w.-]+)(\s*)(!=|<=|>=|!~|[=<>~])(.*)$/s;
const UNESCAPED_COMMA = /(?<!\\),/;

/**
 * Compiles `--where` conditions, all of which must hold. Each must make sense for one of `types`,
 * or it is a `UsageError`.
 */
export function compileConditions(
  texts: readonly string[],
  cursor: Cursor,
  types?: readonly MessageType[],
): PayloadTest {
  const conditions = texts.map((text) => {
    try {
      const condition = parseCondition(text);
      checkOperands(condition, requirePaths(cursor, condition.name, types));
      return condition;
    } catch (error) {
      if (!(error instanceof UsageError || error instanceof DataError)) throw error;
      throw new UsageError(`--where ${quote(text)}: ${error.message}`);
    }
  });
  const moveTo = cursor.perType((type) => {
    const tests: { path: FieldPath; test: ValueVisitor }[] = [];
    for (const condition of conditions) {
      const path = findPath(cursor, type, condition.name);
      if (path === undefined) return null;
      tests.push({ path, test: valueTest(condition, path) });
    }
    // What the envelope rules out is never decoded.
    return tests.sort((a, b) => Number(b.path.inEnvelope) - Number(a.path.inEnvelope));
  });
  return (batch, i) => {
    const tests = moveTo(batch, i);
    if (tests === null) return false;
    for (let n = 0; n < tests.length; n++) if (!tests[n].path.some(tests[n].test)) return false;
    return true;
  };
}

function parseCondition(text: string): Condition {
  const [, name, spacing, operator, rest] = SYNTAX.exec(text) ?? [];
  if (name === undefined) {
    throw new UsageError("write FIELD=VALUE, or one of != < <= > >= ~ !~ in place of =");
  }
  const negated = operator.startsWith("!");
  const relation = operator.slice(negated ? 1 : 0) as Condition["relation"];
  // In "message = hello" the spaces are layout, and in "message= hello" one is part of the value.
  const value = spacing === "" ? rest : rest.trimStart();
  const operands = relation === "="
    ? value.split(UNESCAPED_COMMA).map((operand) => operand.replaceAll("\\,", ","))
    : [value];
  return { name, relation, negated, operands };
}

function comparisonFor({ relation }: Condition, path: FieldPath): Comparison {
  if (relation === "~") return compareText(path.field);
  return relation === "=" ? compareEqual(path) : compareValues(path, relation);
}

/** Refuses an operand that the field can take in none of the types that have it. */
function checkOperands(condition: Condition, paths: readonly FieldPath[]): void {
  const comparisons = paths.map((path) => comparisonFor(condition, path));
  for (const operand of condition.operands) {
    const refusals = comparisons.map((comparison) => refusalOf(() => comparison.add(operand)));
    if (refusals.includes(undefined)) continue;
    const isEnum = condition.relation !== "~" && paths.every(({ field }) => field.values);
    if (!isEnum) throw new UsageError(refusals[0]!);
    const names = paths.flatMap(({ field }) => Object.keys(field.values!));
    throw new UsageError(`unknown value ${quote(operand)}${didYouMean(operand, names)}`);
  }
}

function valueTest(condition: Condition, path: FieldPath): ValueVisitor {
  const { add, test } = comparisonFor(condition, path);
  // An operand that only another type can take is equal to nothing in this one.
  for (const operand of condition.operands) refusalOf(() => add(operand));
  return condition.negated ? (value, record) => !test(value, record) : test;
}
