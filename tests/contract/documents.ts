// The text of each generated file.

import { Document, isPair, isScalar, visit } from "yaml";
import {
  CHANNELS,
  type Channel,
  HEADERS,
  headersOf,
  OTHER_MESSAGES,
  PARAMETERS,
} from "./channels.ts";
import { messages } from "./protos.ts";
import { definitions } from "./schemas.ts";

const NOTICE = "Generated from proto/ by `npm run generate` in tests/contract. Do not edit.";

const ABOUT = `Re-plans the routes of vans that carry perishables. docs/integrating.md explains the subjects.

Each payload is protobuf (package freshroute.v1) or its canonical JSON, and the schemas here describe
the JSON. Outputs are protobuf unless the service runs with \`--output json\`, and leave out zeros and
empty lists. A later version may add fields and enum values, so do not refuse an output for those.
\`--prefix\` replaces \`freshroute\` in subjects and in the names of streams.
`;

const ref = (path: string) => ({ $ref: `#/${path}` });
const byName = <T>(names: string[], value: (name: string) => T) =>
  Object.fromEntries(names.map((name) => [name, value(name)]));

function channel({ address, description, message }: Channel) {
  const names = address.match(/(?<=\{)\w+/g);
  return {
    address,
    description,
    parameters: names ? byName(names, (name) => ref(`components/parameters/${name}`)) : undefined,
    messages: byName([message], (name) => ref(`components/messages/${name}`)),
  };
}

function operation(name: string, { action, reply }: Channel) {
  return {
    action,
    channel: ref(`channels/${name}`),
    reply: reply && {
      channel: ref("channels/inbox"),
      messages: [ref(`channels/inbox/messages/${reply}`)],
    },
  };
}

function message(name: string) {
  const header = (key: string) => ref(`components/schemas/Headers/properties/${key}`);
  return {
    summary: messages.get(name)?.comment,
    headers: { type: "object", properties: byName(headersOf(name), header) },
    payload: ref(`components/schemas/${name}`),
  };
}

function asyncApi(): string {
  const all = Object.entries(CHANNELS);
  const replies = all.flatMap(([, it]) => it.reply ?? []);
  const used = [...all.map(([, it]) => it.message), ...replies];
  const payloads = used.filter((name) => !(name in OTHER_MESSAGES));
  const inbox = {
    address: null,
    description: "The request's reply subject. It may not begin with `freshroute.` or `$`.",
    messages: byName(replies, (name) => ref(`components/messages/${name}`)),
  };
  const contents = {
    asyncapi: "3.0.0",
    info: {
      title: "freshroute",
      version: "v1",
      description: ABOUT,
      license: { name: "MIT OR Apache-2.0" },
    },
    defaultContentType: "application/json",
    servers: { local: { host: "127.0.0.1:4222", protocol: "nats" } },
    channels: { ...Object.fromEntries(all.map(([name, it]) => [name, channel(it)])), inbox },
    operations: Object.fromEntries(
      all.filter(([, it]) => it.action).map(([name, it]) => [name, operation(name, it)]),
    ),
    components: {
      parameters: PARAMETERS,
      messages: { ...byName(payloads, message), ...OTHER_MESSAGES },
      schemas: {
        Headers: { type: "object", properties: HEADERS },
        ...definitions(payloads, "#/components/schemas/"),
      },
    },
  };
  const document = new Document(contents, { aliasDuplicateObjects: false });
  document.commentBefore = ` ${NOTICE}`;
  // One line for each field keeps the file short, and its diffs plain.
  visit(document, {
    Collection(_, node, path) {
      const keys = path.filter(isPair).map(({ key }) => (isScalar(key) ? key.value : ""));
      const isFieldList = keys.length === 4 && keys[3] === "properties";
      node.flow = keys.length >= (keys[0] === "components" ? 4 : 3) && !isFieldList;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** JSON with one line for each field of a message. */
function compact(value: unknown, key = "", depth = 0): string {
  const isOpen = depth < 3 || (depth === 3 && key === "properties");
  if (!isOpen || typeof value !== "object" || !value || Array.isArray(value))
    return JSON.stringify(value);
  const indent = "  ".repeat(depth);
  const lines = Object.entries(value)
    .filter(([, inner]) => inner !== undefined)
    .map(
      ([name, inner]) => `${indent}  ${JSON.stringify(name)}: ${compact(inner, name, depth + 1)}`,
    );
  return `{\n${lines.join(",\n")}\n${indent}}`;
}

function planSchema(): string {
  const schema = {
    $schema: "http://json-schema.org/draft-07/schema#",
    $comment: NOTICE,
    title: "freshroute plan",
    allOf: [ref("definitions/Plan")],
    definitions: definitions(["Plan"], "#/definitions/"),
  };
  return `${compact(schema)}\n`;
}

export const DOCUMENTS = {
  "proto/asyncapi.yaml": asyncApi(),
  "proto/plan.schema.json": planSchema(),
};
