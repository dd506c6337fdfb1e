// The plan's schema and `freshroute check` agree.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { BINARY, env, ROOT } from "../../deploy/nats/test/processes.ts";
import { REQUIRED_IN_PLANS } from "./rules.ts";
import { fitsPlanSchema, read } from "./support.ts";

/** Together they set every field. */
const SAMPLE = read("tests/samples/messages/Plan.json");
const LOADING = read("tests/contract/loading.json");

function assertVerdict(input: string, isValid: boolean): void {
  const { status, stderr } = spawnSync(BINARY, ["check", "-"], { input, env, encoding: "utf8" });
  assert.ok(isValid ? status === 0 : /is refused/.test(stderr), `check: ${status} ${stderr}`);
  assert.equal(fitsPlanSchema(JSON.parse(input)), isValid, "the schema");
}

/** With no value, the field is left out. */
function sampleWith(path: string, value?: unknown, sample = SAMPLE): string {
  const plan = JSON.parse(sample);
  const keys = path.split(".");
  const last = keys.pop() ?? "";
  keys.reduce((inner, key) => inner[key], plan)[last] = value;
  return JSON.stringify(plan);
}

for (const name of readdirSync(`${ROOT}examples`).filter((it) => it.endsWith(".json"))) {
  test(`both accept examples/${name}`, () => assertVerdict(read(`examples/${name}`), true));
}

const ACCEPTED = {
  "every field": SAMPLE,
  "sources, capacities, packed orders and collections": LOADING,
  "a source with no limit": sampleWith("sources.0.stock", undefined, LOADING),
  "an empty demand beside a collection": sampleWith("orders.2.demand", {}, LOADING),
  "names as in the proto": SAMPLE.replaceAll(/"\w+":/g, (key) =>
    key.replaceAll(/[A-Z]/g, "_$&").toLowerCase(),
  ),
  "a number in quotes": sampleWith("orders.0.importance", "2.5"),
  "null for a field": sampleWith("policy", null),
  "a day by number": sampleWith("network.profiles.1.weekly.0.days", [1]),
  "an offset": sampleWith("startTime", "2026-01-05T09:00:00.5+01:00"),
};
for (const [what, plan] of Object.entries(ACCEPTED)) {
  test(`both accept ${what}`, () => assertVerdict(plan, true));
}

const MISTAKES: [string, unknown][] = [
  ["orders.0.window", []],
  ["startTime", "2026-01-05T08:00:00"],
  ["startTime", null],
  ["orders.0.serviceTime", 300],
  ["orders.0.serviceTime", "5m"],
  ["orders.0.service_time", "5m"],
  ["orders.0.demand", 10],
  ["orders.0.demand", {}],
  ["orders.0.demand", undefined],
  ["vehicles.1.route.stops.0.order", undefined],
  ["orders.0.demand.milk", 1.5],
  ["orders.0.demand.milk", -1],
  ["orders.0.windows", {}],
  ["orders.0.indivisible", "true"],
  ["orders.0.importance", -3],
  ["orders.0.id", 7],
  ["vehicles.1.id", ""],
  ["locations.0.position", [52.37, 4.9]],
  ["locations.0.position.latitude", 152.37],
  ["network.layers.0.seconds", [[0, 600]]],
  ["network.profiles.1.weekly.0.days", ["Monday"]],
  ["network.profiles.1.weekly.0.start", "7am"],
  ["network.profiles.0.periods.0.factor", 0],
];
for (const [path, value] of MISTAKES) {
  test(`both refuse ${path} = ${JSON.stringify(value)}`, () =>
    assertVerdict(sampleWith(path, value), false));
}

const LOADING_MISTAKES: [string, unknown][] = [
  ["sources.0.stock.milk", -1],
  ["sources.0.serviceTime", 600],
  ["sources.0.window", []],
  ["products.0.size", 1.03],
  ["products.0.size.kg", -1],
  ["orders.1.size.kg", -1],
  ["orders.1.packed", "yes"],
  ["orders.1.readyTime", "09:00"],
  ["orders.2.collect", {}],
  ["orders.2.collect.crate", 0.5],
  ["vehicles.0.capacity", 100],
  ["vehicles.0.capacity.kg", -1],
  ["vehicles.0.fixedCost", -1],
  ["vehicles.0.route.stops.1.source", ""],
  ["vehicles.0.route.stops.1.orders", "box"],
  ["policy.transferTime", "10m"],
];
for (const [path, value] of LOADING_MISTAKES) {
  test(`both refuse ${path} = ${JSON.stringify(value)}`, () =>
    assertVerdict(sampleWith(path, value, LOADING), false));
}

const PLACES: Record<string, string> = {
  Plan: "",
  Location: "locations.0.",
  Product: "products.0.",
  Order: "orders.0.",
  Vehicle: "vehicles.1.",
  Source: "sources.0.",
  Break: "vehicles.0.breaks.0.",
  Period: "network.profiles.0.periods.0.",
  WeeklyPeriod: "network.profiles.1.weekly.0.",
  Slowdown: "network.slowdowns.0.",
};
for (const [message, names] of Object.entries(REQUIRED_IN_PLANS)) {
  for (const path of names.map((name) => PLACES[message] + name)) {
    const sample = message === "Source" ? LOADING : SAMPLE;
    test(`both require ${path}`, () => assertVerdict(sampleWith(path, undefined, sample), false));
  }
}
