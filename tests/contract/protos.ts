// The messages and enums of the contract in proto/, with their comments, as buf compiles them.

import { execFileSync } from "node:child_process";
import { ROOT } from "../../deploy/nats/test/processes.ts";

export const BUF = `${ROOT}node_modules/.bin/buf`;

interface Commented {
  name: string;
  comment?: string;
}

export interface Field extends Commented {
  jsonName: string;
  label: string;
  type: string;
  typeName?: string;
  oneofIndex?: number;
  proto3Optional?: boolean;
}

export interface Enum extends Commented {
  value: (Commented & { number: number })[];
}

export interface Message extends Commented {
  field?: Field[];
  nestedType?: Message[];
  enumType?: Enum[];
  options?: { mapEntry?: boolean };
}

interface File {
  messageType: Message[];
  sourceCodeInfo: {
    location: { path?: number[]; leadingComments?: string; trailingComments?: string }[];
  };
}

/** By name within the package, such as `Unserved.Reason`. */
export const messages = new Map<string, Message>();
export const enums = new Map<string, Enum>();

// The numbers are those of descriptor.proto's fields, by which it says where a comment belongs.
function read(file: File): void {
  const comments = new Map(
    file.sourceCodeInfo.location.map((at) => [
      `${at.path}`,
      (at.leadingComments ?? at.trailingComments)?.trim().replaceAll(/\s+/g, " "),
    ]),
  );
  const each = <T extends Commented>(items: T[] | undefined, path: string) =>
    (items ?? []).map((item, index) => {
      item.comment = comments.get(`${path},${index}`);
      return [item, `${path},${index}`] as const;
    });
  const add = (message: Message, path: string, name: string) => {
    messages.set(name, message);
    each(message.field, `${path},2`);
    for (const [inner, at] of each(message.nestedType, `${path},3`)) {
      add(inner, at, `${name}.${inner.name}`);
    }
    for (const [inner, at] of each(message.enumType, `${path},4`)) {
      enums.set(`${name}.${inner.name}`, inner);
      each(inner.value, `${at},2`);
    }
  };
  for (const [message, at] of each(file.messageType, "4")) add(message, at, message.name);
}

const image = execFileSync(
  BUF,
  ["build", `${ROOT}proto`, "--exclude-imports", "--output", "-#format=json"],
  { encoding: "utf8" },
);
// The stored formats are no part of the contract, and use some of the same names.
for (const file of JSON.parse(image).file) if (file.package === "freshroute.v1") read(file);
