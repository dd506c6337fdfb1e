// The committed files, as their users read them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { parse } from "yaml";
import { ROOT } from "../../deploy/nats/test/processes.ts";

export const read = (path: string) => readFileSync(ROOT + path, "utf8");
export const asyncApi = parse(read("proto/asyncapi.yaml"));

const ajv = new Ajv({ strict: false })
  .addSchema(JSON.parse(read("proto/plan.schema.json")), "plan")
  .addSchema({ components: asyncApi.components }, "api");

export const fitsPlanSchema = (plan: unknown) => ajv.validate("plan", plan);
export const fits = (message: string, body: unknown) =>
  ajv.validate(`api#/components/messages/${message}/payload`, body);

export function assertFits(message: string, body: unknown): void {
  assert.ok(fits(message, body), `${message}: ${ajv.errorsText()}`);
}
