// The AsyncAPI document against the real service, on a broker of its own.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { promisify } from "node:util";
import { connect, type Msg, type NatsConnection } from "@nats-io/transport-node";
import {
  BINARY,
  env,
  PATIENCE_MS,
  Processes,
  ROOT,
  until,
} from "../../deploy/nats/test/processes.ts";
import { assertFits, asyncApi, read } from "./support.ts";

const PATIENCE = { timeout: PATIENCE_MS };

const folder = mkdtempSync(join(tmpdir(), "freshroute-contract-"));
const flags =
  "--nats-url nats://127.0.0.1:0 --http 127.0.0.1:0 --clock event --output json --iterations 200";
const processes = new Processes();
let url: string;
let nats: NatsConnection;

before(async () => {
  const { logged } = processes.start(BINARY, [
    "serve",
    "--local-broker",
    folder,
    ...flags.split(" "),
  ]);
  await logged(/INFO (ready)/);
  url = await logged(/url="(.+?)"/);
  nats = await connect({ servers: url });
}, PATIENCE);

after(async () => {
  await nats?.close();
  await processes.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

/** The channel of a subject, or the first that a filter with wildcards takes in. */
function channelOf(filter: string): string {
  const wanted = filter.split(".");
  const found = Object.keys(asyncApi.channels).find((name) => {
    const words: string[] = asyncApi.channels[name].address?.split(".") ?? [];
    const isAsLong =
      wanted.at(-1) === ">" ? words.length >= wanted.length : words.length === wanted.length;
    return (
      isAsLong &&
      wanted.every((word, at) => word === ">" || word === words[at] || words[at]?.startsWith("{"))
    );
  });
  return found ?? assert.fail(`${filter} has no channel; add one to channels.ts`);
}

test("every subject of every stream has a channel", async () => {
  const answer = await nats.request("$JS.API.STREAM.LIST", "", PATIENCE);
  const { streams } = answer.json<{ streams: { config: { subjects: string[] } }[] }>();
  const subjects = streams.flatMap((stream) => stream.config.subjects);
  assert.ok(subjects.includes("freshroute.in.>"));
  for (const subject of subjects) channelOf(subject);
});

test("what the service sends and answers fits its channel", PATIENCE, async () => {
  const heard: Msg[] = [];
  nats.subscribe("freshroute.out.>", { callback: (_, message) => void heard.push(message) });
  const ask = async (channel: string, body?: object) => {
    const ids: Record<string, string> = {
      fleet: "north",
      id: "west-van",
      driver: "west-van",
      order: "hotel",
    };
    const subject = asyncApi.channels[channel].address.replaceAll(
      /\{(\w+)\}/g,
      (_: string, key: string) => ids[key],
    );
    const answer = await nats.request(subject, body ? JSON.stringify(body) : "", PATIENCE);
    assertFits(
      asyncApi.operations[channel].reply.messages[0].$ref.split("/").at(-1),
      answer.json(),
    );
  };
  // Returns once it has had its whole effect, and so has every input before it.
  const publishPlan = () =>
    promisify(execFile)(
      BINARY,
      ["publish", "north.plan", `${ROOT}examples/plan.json`, "--nats-url", url],
      { env },
    );

  await nats.flush();
  await publishPlan();
  const time = "2026-01-05T08:01:00Z";
  await ask("gps", { time, position: { latitude: 52.386, longitude: 4.875 } });
  await ask("owntracks", { _type: "lwt" });
  await ask("incident", {
    id: "a",
    time,
    area: { center: { latitude: 52.37, longitude: 4.9 }, radiusM: 50 },
    delay: "60s",
  });
  await ask("command", { id: "b", time, setApproval: { required: true } });
  const vehicle = { id: "standby", startLocation: "westerpark", load: { milk: 20 } };
  await ask("command", { id: "standby", time, addVehicle: { vehicle } });
  await ask("report", { id: "c", time, breakdown: {} });
  await ask("report", { id: "d", time, delivered: { order: "nobody's" } });
  await publishPlan();
  for (const channel of ["status", "view", "standingRoute", "standingEta"]) await ask(channel);
  for (const order of ["hotel", "nobody's"])
    await ask("preview", { commands: [{ cancelOrder: { order } }] });
  await ask("solve", { plan: { startTime: time } });

  for (const message of heard) {
    const [name = ""] = Object.keys(asyncApi.channels[channelOf(message.subject)].messages);
    assertFits(name, message.json());
    for (const header of message.headers?.keys() ?? []) {
      const isListed = header in asyncApi.components.messages[name].headers.properties;
      assert.ok(isListed || header.startsWith("Nats-Expected-"), `${name} has ${header}`);
    }
  }
  const outputs = Object.keys(asyncApi.operations).filter(
    (it) => asyncApi.operations[it].action === "send",
  );
  assert.deepEqual(new Set(heard.map((it) => channelOf(it.subject))), new Set(outputs));
  assert.equal(heard.filter((it) => it.subject.endsWith(".rejected")).length, 1);
});

test("a day with loading and collections fits the contract too", PATIENCE, async () => {
  const routes = nats.subscribe("freshroute.out.south.driver.van", { max: 1 });
  const send = (subject: string, message: string, body: object) => {
    assertFits(message, body);
    return nats.request(`freshroute.in.south.${subject}`, JSON.stringify(body), PATIENCE);
  };
  await send("plan", "Plan", JSON.parse(read("tests/contract/loading.json")));
  for await (const route of routes) {
    assertFits("RouteUpdate", route.json());
    assert.match(route.string(), /"instruction": ?"Load /);
  }
  const delivered = { order: "shop", collected: { crate: 1 } };
  await send("report.van", "Report", { id: "a", time: "2026-01-05T08:10:00Z", delivered });
  const loaded = { source: "depot", quantity: { milk: 3 }, orders: ["box"] };
  await send("report.van", "Report", { id: "b", time: "2026-01-05T08:40:00Z", loaded });
  await until("the loading", async () => {
    const answer = await nats.request("freshroute.api.status.south", "", PATIENCE);
    const status = answer.json<{ sources: { stock?: { milk?: number } }[] }>();
    assertFits("FleetStatus", status);
    return status.sources[0]?.stock?.milk === 17;
  });
});
