// Writes modules/*.generated.ts from proto/. With --check, it only says whether they are fresh.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Field } from "../lib/message/layout.ts";
import { readProto } from "../lib/message/proto.ts";
import { Registry } from "../lib/message/registry.ts";
import type { Schema } from "../lib/message/schema.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const VENDOR_FOLDERS = ["proto/base", "proto/sie"];
const HEADER =
  "// Written by scripts/generate.ts from proto/. Do not edit.\n// deno-fmt-ignore-file";
const TEXT_TYPES = ["string", "mlstring", "ip", "name"];

/** Source for a value, leaving out what is false or absent. A nested schema goes by its name. */
function literal(value: unknown): string {
  if (typeof value !== "object" || Array.isArray(value)) return JSON.stringify(value);
  const members = Object.entries(value!)
    .filter(([, member]) => member !== undefined && member !== false)
    .map(([key, member]) => `${key}: ${key === "message" ? member.name : literal(member)}`);
  return `{ ${members.join(", ")} }`;
}

/** Declares a schema, after those that it holds. */
function declareSchema({ name, vendor, type, fields }: Schema): string[] {
  const nested = fields.flatMap(({ message }) => message ? declareSchema(message) : []);
  return [
    ...nested,
    "",
    `${type ? "export " : ""}const ${name}: Schema = {`,
    `  name: "${name}",`,
    ...type ? [`  vendor: ${literal(vendor)},`, `  type: ${literal(type)},`] : [],
    "  fields: [",
    ...fields.map((field) => `    ${literal(field)},`),
    "  ],",
    "};",
  ];
}

function schemasSource(): string[] {
  const schemas = VENDOR_FOLDERS.flatMap((folder) => {
    const files = readdirSync(join(ROOT, folder)).sort();
    return files.flatMap((file) => readProto(join(ROOT, folder, file)).schemas);
  });
  return [
    'import type { Schema } from "../lib/message/schema.ts";',
    ...schemas.filter((schema) => schema.type).flatMap(declareSchema),
  ];
}

/** The TypeScript type of one of a field's values. */
function valueType({ type, holds, values }: Field): string {
  if (values) return [...Object.keys(values).map((name) => `"${name}"`), "number"].join(" | ");
  if (holds === "bytes") return TEXT_TYPES.includes(type) ? "string" : "Uint8Array";
  if (type === "bool") return "boolean";
  return type === "int64" || type === "uint64" ? "bigint" : "number";
}

function declareField(field: Field): string {
  const one = valueType(field);
  const type = !field.repeated ? one : field.values ? `(${one})[]` : `${one}[]`;
  const name = `${field.compute ? "readonly " : ""}${field.name}${field.required ? "" : "?"}`;
  return `    ${name}: ${type};`;
}

async function fieldTypesSource(): Promise<string[]> {
  // Loaded only now, since it imports the schemas that have just been written.
  const { BUILT_IN_TYPES } = await import("../modules/mod.ts");
  return [
    "",
    "/** The stored and computed fields of each built-in message type. */",
    "export interface BuiltInFields {",
    ...new Registry(BUILT_IN_TYPES).types.flatMap(({ name, fields }) => {
      return [
        `  /** The fields of \`${name}\`. */`,
        `  "${name}": {`,
        ...fields.map(declareField),
        "  };",
      ];
    }),
    "}",
  ];
}

function update(file: string, lines: readonly string[]): void {
  const path = join(ROOT, file);
  const source = [HEADER, ...lines, ""].join("\n");
  if (existsSync(path) && readFileSync(path, "utf8") === source) return;
  if (!process.argv.includes("--check")) return writeFileSync(path, source);
  console.error(`${file} is out of date; run "bun scripts/generate.ts"`);
  process.exitCode = 1;
}

update("modules/schemas.generated.ts", schemasSource());
update("modules/field-types.generated.ts", await fieldTypesSource());
