// What each role can and cannot do. The tests share one broker, and run in order.

import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { after, before, test } from "node:test";
import type { NatsConnection } from "@nats-io/transport-node";
import { grantFor } from "../src/roles.ts";
import { ask, listen, plan, position, store, time } from "./messages.ts";
import { until } from "./processes.ts";
import { Stage } from "./stage.ts";

const [ZOE, BOB] = ["Zo%C3%AB%20d%2E1", "bob"];
const DRIVERS = ["Zoë d.1", "bob"];
const input = (rest: string) => `freshroute.in.north.${rest}`;
const route = (id: string) => `freshroute.out.north.driver.${id}`;
const GET = "$JS.API.DIRECT.GET.FRESHROUTE_ROUTES";
const STATUS = "freshroute.api.status.north";
const PREVIEW = "freshroute.api.preview.north";
const DENIED = /permissions violation/i;
const fix = { time, position };
const report = (id: string) => ({ id, time, revision: 1, acknowledged: {} });

let stage: Stage;
let serviceLog: () => string;
let zoeCreds: string;
let zoe: NatsConnection;
let bob: NatsConnection;
let dispatcher: NatsConnection;
let platform: NatsConnection;
/** Sees what happens in the service's own account. */
let inside: NatsConnection;

const tool = (command: string, ...holder: string[]) =>
  stage.tool(command, stage.folder, ...holder, "--url", stage.url, "--ca", stage.ca);
const serviceCreds = () => readFile(join(stage.folder, "service.creds"), "utf8");

async function applied({ seq }: { seq: number }): Promise<void> {
  await until("the input's effect", async () => {
    const answer = await ask(dispatcher, STATUS);
    const status = answer.data.length ? answer.json<Record<string, unknown>>() : {};
    return Number(status.inputSequence) >= seq && !status.solving;
  });
}

before(async () => {
  stage = await Stage.create();
  serviceLog = await stage.open();
  zoeCreds = await tool("issue", "driver", "north", "Zoë d.1");
  zoe = await stage.overWebSocket(zoeCreds);
  bob = await stage.overWebSocket(await stage.issue("driver", "north", "bob"));
  dispatcher = await stage.overWebSocket(await stage.issue("dispatcher", "north", "dee"));
  platform = await stage.overTcp(await stage.issue("platform", "orders"));
  inside = await stage.overTcp(await serviceCreds());
});

after(() => stage.close());

test("a driver hears their own route, and fetches it after being offline", async () => {
  const live = await listen(zoe, route(ZOE));
  await applied(await store(platform, input("plan"), plan("monday", DRIVERS)));
  const update = await until("the route", () => live[0]);
  assert.equal(update.json<{ driver: string }>().driver, "Zoë d.1");
  const later = await stage.overWebSocket(zoeCreds);
  assert.equal((await ask(later, `${GET}.${route(ZOE)}`)).string(), update.string());
});

test("a driver's own fixes and reports are acknowledged by the stream", async () => {
  const stored = [
    await store(zoe, input(`gps.${ZOE}`), fix),
    await store(zoe, input(`report.${ZOE}`), report("r1")),
  ];
  for (const { stream, seq } of stored) assert.ok(stream === "FRESHROUTE_IN" && seq > 1);
});

test("a driver may decline, and the dispatcher hears why", async () => {
  const alerts = await listen(dispatcher, "freshroute.out.north.alert");
  const declined = { id: "no", time, revision: 1, declined: { reason: "low on fuel" } };
  await store(zoe, input(`report.${ZOE}`), declined);
  await until("the alert", () => alerts.find((it) => /low on fuel/.test(it.string())));
});

test("the platform and a fleet's own dispatcher may preview, and no driver", async () => {
  const request = { commands: [{ cancelOrder: { order: "o0" } }] };
  for (const asker of [dispatcher, platform]) {
    assert.ok((await ask(asker, PREVIEW, request)).json<{ draft?: object }>().draft);
  }
  await assert.rejects(ask(dispatcher, "freshroute.api.preview.south", request), DENIED);
  await assert.rejects(ask(zoe, PREVIEW, request), DENIED);
});

test("a driver reads nothing else", async () => {
  for (const subject of [route(BOB), route("*"), "freshroute.>", ">"]) {
    assert.match(String(await zoe.subscribe(subject).closed), DENIED);
  }
  const consumer = "$JS.API.CONSUMER.CREATE.FRESHROUTE_ROUTES";
  for (const subject of [`${GET}.${route(BOB)}`, `${GET}.${route("*")}`, GET, consumer, STATUS]) {
    await assert.rejects(ask(zoe, subject), DENIED);
  }
  const others = [{ last_by_subj: route(BOB) }, { multi_last: [route("*")] }, { seq: 1, batch: 9 }];
  for (const body of [...others, { seq: 2 }, { next_by_subj: route(BOB) }]) {
    assert.doesNotMatch((await ask(zoe, `${GET}.${route(ZOE)}`, body)).string(), /bob/);
  }
  const inboxes = await listen(zoe, "_INBOX.>");
  assert.match((await ask(bob, `${GET}.${route(BOB)}`)).string(), /bob/);
  await zoe.flush();
  assert.equal(inboxes.length, 0);
});

test("a driver sends nothing else, and only over WebSocket", async () => {
  const inputs = ["gps.bob", "report.bob", "command", "plan", "incident"].map(input);
  for (const subject of [...inputs, `freshroute.in.south.gps.${ZOE}`, route(BOB), route(ZOE)]) {
    await assert.rejects(ask(zoe, subject, fix), DENIED);
  }
  await assert.rejects(stage.overTcp(zoeCreds), /authorization/i);
});

test("neither a dispatcher nor the platform writes outputs or makes consumers", async () => {
  const calls = ["CONSUMER.CREATE", "STREAM.PURGE"].map((c) => `$JS.API.${c}.FRESHROUTE_ROUTES`);
  for (const subject of [route(BOB), "freshroute.commit.north", ...calls]) {
    for (const sender of [dispatcher, platform]) await assert.rejects(ask(sender, subject), DENIED);
  }
  for (const subject of [input("plan"), input("gps.bob"), "freshroute.in.south.command"]) {
    await assert.rejects(ask(dispatcher, subject), DENIED);
  }
});

test("no reply subject forges a route, an input, a command or a commit", async () => {
  const targets = [
    route(BOB),
    input("report.bob"),
    "freshroute.in.south.command",
    "freshroute.commit.forged",
    "freshroute.lease.forged",
    "$JS.API.STREAM.PURGE.FRESHROUTE_ROUTES",
  ];
  const standing = (await ask(bob, `${GET}.${route(BOB)}`)).string();
  const watched = targets.filter((target) => !target.startsWith("$"));
  const heard = await Promise.all([
    listen(bob, route(BOB)),
    ...watched.map((target) => listen(inside, target)),
  ]);
  const forge = async (sender: NatsConnection, subject: string, replies: string[]) => {
    for (const reply of replies) sender.publish(subject, "", { reply });
    // It is answered after the forged ones.
    await ask(sender, subject);
  };
  for (const subject of grantFor("freshroute", ["driver", "north", "Zoë d.1"]).sends) {
    await forge(zoe, subject, targets);
  }
  // The platform may write inputs in any case.
  const beyondPlatform = targets.filter((target) => !target.startsWith("freshroute.in."));
  for (const subject of [
    STATUS,
    PREVIEW,
    "freshroute.api.solve",
    input("command"),
    `${GET}.${route(ZOE)}`,
  ]) {
    await forge(dispatcher, subject, targets);
    await forge(platform, subject, beyondPlatform);
  }
  await applied(await store(bob, input("gps.bob"), fix));
  await Promise.all([bob.flush(), inside.flush()]);
  assert.deepEqual(
    heard.flat().map((message) => message.subject),
    [],
  );
  assert.equal((await ask(bob, `${GET}.${route(BOB)}`)).string(), standing);
});

test("no header erases an input, or speaks for someone else", async () => {
  const own = input(`report.${ZOE}`);
  const { seq } = await store(bob, input("report.bob"), report("b1"));
  for (const scope of ["all", "sub"]) {
    assert.ok((await store(zoe, own, report("z1"), { "Nats-Rollup": scope })).error);
  }
  const kept = await ask(platform, "$JS.API.STREAM.MSG.GET.FRESHROUTE_IN", { seq });
  assert.equal(kept.json<{ message: { subject: string } }>().message.subject, input("report.bob"));

  const forged: Record<string, string>[] = [
    { "Freshroute-Shared": "1" },
    { "Freshroute-Object": "message/other" },
    { "Nats-Subject": input("command") },
  ];
  const rejections = await listen(platform, "freshroute.out.*.rejected");
  for (const fields of forged) {
    const stored = await store(zoe, own, { id: "c", time, closePlan: { force: true } }, fields);
    const isIts = (body: { inputSequence: string }) => Number(body.inputSequence) === stored.seq;
    const rejection = await until("a rejection", () => rejections.find((m) => isIts(m.json())));
    assert.equal(rejection.subject, "freshroute.out.north.rejected");
    assert.equal(rejection.json<{ subject: string }>().subject, own);
  }
});

test("ids that a driver uses first suppress no command and no route", async () => {
  const known = (await ask(zoe, `${GET}.${route(ZOE)}`)).headers?.get("Nats-Msg-Id");
  for (const id of ["c1", `${known}`]) {
    await store(zoe, input(`report.${ZOE}`), report(id), { "Nats-Msg-Id": id });
  }
  const routes = await listen(bob, route(BOB));
  const command = { id: "c1", time, cancelOrder: { order: "o1" } };
  // The stream has one space of ids for all senders. So a guessable one is lost, and says so.
  assert.ok(
    (await store(dispatcher, input("command"), command, { "Nats-Msg-Id": "c1" })).duplicate,
  );
  await applied(await store(dispatcher, input("command"), command));
  const update = await until("the new route", () => routes[0]);
  assert.equal((await ask(bob, `${GET}.${route(BOB)}`)).string(), update.string());
});

test("a customer hears only their own order's ETA", async () => {
  const customer = await stage.overWebSocket(await stage.issue("customer", "north", "o0"));
  const etas = await listen(customer, "freshroute.out.north.eta.o0");
  await applied(await store(platform, input("plan"), plan("tuesday", DRIVERS)));
  await until("the ETA", () => etas[0]);
  assert.match(String(await customer.subscribe("freshroute.out.north.eta.o1").closed), DENIED);
});

test("the platform's credentials serve `publish`, for a plan of any size", async () => {
  const creds = await stage.issue("platform", "terminal");
  await writeFile(join(stage.folder, "terminal.creds"), creds.replaceAll("\n", "\r\n").trim());
  const file = join(stage.folder, "plan.json");
  const padded = JSON.stringify(plan("large", DRIVERS)).replace("{", `{${" ".repeat(2 << 20)}`);
  await writeFile(file, padded);
  await stage.command("terminal", "publish", "north.plan", file);
  assert.match((await ask(bob, `${GET}.${route(BOB)}`)).string(), /large/);
});

test("the service's credentials serve its page, which asks for views and sends commands", async () => {
  const fleet = `http://${serviceLog().match(/address=(\S+)/)?.[1]}/page/fleets/north`;
  const events = (await fetch(fleet)).body?.pipeThrough(new TextDecoderStream());
  let heard = "";
  for await (const chunk of events ?? []) {
    heard += chunk;
    if (heard.includes("event: view") && heard.includes("event: revision")) break;
  }
  const verdict = { method: "POST", headers: { "Freshroute-Page": "1" } };
  const answer = await fetch(`${fleet}/proposals/7/refuse`, verdict);
  assert.match(await answer.text(), /proposal_not_open/);
});

test("the service's credentials send a report, as its page does, and no plan", async () => {
  assert.equal((await store(inside, input("report.bob"), report("desk"))).stream, "FRESHROUTE_IN");
  await assert.rejects(ask(inside, input("plan"), plan("forged", DRIVERS)), DENIED);
});

test("new credentials end the old ones, and revoking ends those", async () => {
  const fresh = await stage.issue("driver", "north", "Zoë d.1");
  await until("the old connection to close", () => zoe.isClosed());
  assert.match(await stage.verdict(zoeCreds), /authorization/i);

  assert.match(await stage.verdict(fresh), /^\+OK/);
  const phone = await stage.overWebSocket(fresh);
  await tool("revoke", "driver", "north", "Zoë d.1");

  await until("the new connection to close", () => phone.isClosed());
  assert.match(await stage.verdict(fresh), /authorization/i);
});

test("the service needed no right that it lacks, and logged no secret", async () => {
  assert.equal(serviceLog().match(/permissions violation.*/i)?.[0], undefined);
  const secrets = (await serviceCreds()).match(/^(SU|eyJ).*$/gm) ?? [];
  assert.equal(secrets.length, 2);
  assert.ok(secrets.every((secret) => !serviceLog().includes(secret)));
});

test("no name widens a grant", () => {
  assert.deepEqual(grantFor("p", ["driver", "north", "*.>"]).hears, [
    "p.out.north.driver.%2A%2E%3E",
  ]);
  for (const fleet of ["*", "a.b", "all", "", "a\n"]) {
    assert.throws(() => grantFor("p", ["driver", fleet, "bob"]), /no fleet name/);
  }
});
