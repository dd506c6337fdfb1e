// JSON Schemas (draft 7) for proto3 JSON, as the service reads it.

import { type Enum, enums, type Field, type Message, messages } from "./protos.ts";
import { EITHER, LIMITS, NEED_A_KIND, RELAXED, REQUIRED } from "./rules.ts";

export type Schema = Record<string, unknown>;

// A number may come in quotes, and a 64-bit one is always written so.
const REAL = { type: ["number", "string"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$" };
const WHOLE = { type: ["integer", "string"], minimum: 0, pattern: "^\\d+$" };
const SCALARS: Record<string, Schema> = {
  TYPE_STRING: { type: "string" },
  TYPE_BOOL: { type: "boolean" },
  TYPE_DOUBLE: REAL,
  TYPE_FLOAT: REAL,
  TYPE_UINT32: WHOLE,
  TYPE_UINT64: WHOLE,
};

const WELL_KNOWN: Record<string, Schema> = {
  Timestamp: {
    description: 'A time with its offset, such as "2026-01-05T08:00:00+01:00".',
    type: "string",
    pattern:
      "^\\d{4}-\\d\\d-\\d\\d[Tt ]\\d\\d:\\d\\d:\\d\\d(\\.\\d{1,9})?([Zz]|[+-]\\d\\d:\\d\\d)$",
  },
  Duration: {
    description: 'Seconds, such as "300s".',
    type: "string",
    pattern: "^-?\\d+(\\.\\d{1,9})?s$",
  },
};

const typeOf = (field: Field) => field.typeName?.split(".").slice(3).join(".");

/** The schemas of these messages and of all that they hold. References begin with `base`. */
export function definitions(roots: string[], base: string): Record<string, Schema> {
  const names = new Set(roots);
  const relaxed = new Map<string, string | undefined>();

  function ofValue(field: Field, relaxedName?: string): Schema {
    const name = relaxedName ?? typeOf(field);
    if (relaxedName) relaxed.set(relaxedName, typeOf(field));
    if (name) {
      names.add(name);
      return { $ref: base + name };
    }
    const scalar = SCALARS[field.type];
    if (!scalar) throw new Error(`${field.name}: ${field.type} has no schema; add it to SCALARS`);
    return scalar;
  }

  function ofField(field: Field, path: string): Schema {
    const held = messages.get(typeOf(field) ?? "");
    const mapValue = held?.options?.mapEntry && held.field?.[1];
    const value = { ...ofValue(mapValue || field, RELAXED[path]), ...LIMITS[path] };
    if (mapValue) return { type: "object", additionalProperties: value };
    return field.label === "LABEL_REPEATED" ? { type: "array", items: value } : value;
  }

  function ofMessage(name: string, { comment, field: fields = [] }: Message): Schema {
    const required = fields.filter((field) => REQUIRED[name]?.includes(field.jsonName));
    const property = (field: Field) => {
      const value = ofField(field, `${name}.${field.jsonName}`);
      const schema = required.includes(field) ? present(value) : nullable(value);
      return [field.jsonName, { description: field.comment, ...schema }];
    };
    // As patterns, so that an editor accepts `start_time` but offers only `startTime`.
    const aliases = fields
      .filter(hasTwoNames)
      .map((field) => [`^${field.name}$`, { $ref: `${base}${name}/properties/${field.jsonName}` }]);
    const plain = required.filter((field) => !hasTwoNames(field)).map((field) => field.name);
    const either = fields.filter((field) => EITHER[name]?.includes(field.jsonName));
    const rules = [
      ...(either.length > 0 ? [{ anyOf: either.map(filled) }] : []),
      ...required.filter(hasTwoNames).map(given),
      ...choices(relaxed.get(name) ?? name, fields),
    ];
    return {
      description: comment,
      type: "object",
      additionalProperties: false,
      required: plain.length > 0 ? plain : undefined,
      allOf: rules.length > 0 ? rules : undefined,
      properties: Object.fromEntries(fields.map(property)),
      patternProperties: aliases.length > 0 ? Object.fromEntries(aliases) : undefined,
    };
  }

  const found: Record<string, Schema> = {};
  // The set grows as references are met.
  for (const name of names) {
    const [message, choice] = [messages.get(relaxed.get(name) ?? name), enums.get(name)];
    const schema = message ? ofMessage(name, message) : choice ? ofEnum(choice) : WELL_KNOWN[name];
    if (!schema) throw new Error(`${name} has no schema; add it to WELL_KNOWN`);
    found[name] = schema;
  }
  return found;
}

function ofEnum({ comment, value }: Enum): Schema {
  const named = value.map((it) => ({ const: it.name, description: it.comment }));
  return { description: comment, anyOf: [...named, { type: "integer" }] };
}

/** At most one field of each oneof. */
function choices(name: string, fields: Field[]): Schema[] {
  const members = fields.filter((it) => it.oneofIndex !== undefined && !it.proto3Optional);
  return [...new Set(members.map((it) => it.oneofIndex))].map((index) => {
    const rivals = members.filter((it) => it.oneofIndex === index);
    const keys = rivals.flatMap((it) => [it.jsonName, it.name]);
    const none = {
      patternProperties: { [`^(${[...new Set(keys)].join("|")})$`]: { type: "null" } },
    };
    return { oneOf: [...rivals.map(set), ...(NEED_A_KIND.includes(name) ? [] : [none])] };
  });
}

const hasTwoNames = (field: Field) => field.name !== field.jsonName;

function underEitherName(field: Field, rule: (key: string) => Schema): Schema {
  return hasTwoNames(field) ? { anyOf: [field.jsonName, field.name].map(rule) } : rule(field.name);
}

const given = (field: Field) => underEitherName(field, (key) => ({ required: [key] }));

const set = (field: Field) =>
  underEitherName(field, (key) => ({
    required: [key],
    properties: { [key]: { not: { type: "null" } } },
  }));

/** Of a text or a map. */
const filled = (field: Field) =>
  underEitherName(field, (key) => ({
    required: [key],
    properties: {
      [key]: field.typeName
        ? { type: "object", minProperties: 1 }
        : { type: "string", minLength: 1 },
    },
  }));

/** Draft 7 ignores a description beside a bare `$ref`, and to proto3 an empty text is none. */
function present(schema: Schema): Schema {
  if (schema.$ref) return { allOf: [schema] };
  return schema.type === "string" ? { ...schema, minLength: 1 } : schema;
}

function nullable(schema: Schema): Schema {
  if (schema.$ref) return { anyOf: [schema, { type: "null" }] };
  return { ...schema, type: [schema.type, "null"].flat() };
}
