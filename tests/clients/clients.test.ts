// Each example with its own role's credentials, on the broker of deploy/nats.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { after, before, describe, type TestContext, test } from "node:test";
import { promisify } from "node:util";
import { escapeId as escapeAsRolesDo } from "../../deploy/nats/src/subjects.ts";
import { PATIENCE_MS, ROOT, until } from "../../deploy/nats/test/processes.ts";
import { Stage } from "../../deploy/nats/test/stage.ts";
import { Driver, escapeId } from "../../examples/driver-app/driver.ts";
import { Link } from "./proxy.ts";

const { PATH, PYTHON = "python3" } = process.env;
const DRIVER = "Zoë d.1";

const stage = await Stage.create();
let office: Awaited<ReturnType<Stage["overTcp"]>>;

before(async () => {
  await stage.open();
  office = await stage.overTcp(await stage.issue("platform", "office"));
});
after(() => stage.close());

async function credentialsFile(...holder: string[]): Promise<string> {
  const path = join(stage.folder, `${crypto.randomUUID()}.creds`);
  await writeFile(path, await stage.issue(...holder));
  return path;
}

const ask = (subject: string, body?: object) =>
  office.request(`freshroute.${subject}`, body ? JSON.stringify(body) : "", {
    timeout: PATIENCE_MS,
  });

interface Van {
  position?: { latitude: number };
  onBoard?: { milk?: number };
  delivered?: { milk?: number };
  collected?: { crate?: number };
  unacknowledgedRevision?: string;
}

function untilVan(fleet: string, what: string, holds: (van: Van) => boolean) {
  return until(what, async () => {
    const answer = await ask(`api.status.${fleet}`);
    const van = answer.data.length > 0 && answer.json<{ vehicles?: Van[] }>().vehicles?.[0];
    return van && holds(van);
  });
}

/** The app stamps its reports with the present time, so the plan starts now. */
function sendPlan(fleet: string) {
  const orders = ["hotel", "school", "grocer"];
  return ask(`in.${fleet}.plan`, {
    id: "today",
    startTime: new Date(),
    locations: ["yard", ...orders].map((id, at) => ({
      id,
      position: { latitude: 52 + at / 100, longitude: 5 },
    })),
    products: [{ id: "milk" }],
    orders: orders.map((id) => ({
      id,
      location: id,
      demand: { milk: 6 },
      note: `ring at the ${id}`,
    })),
    vehicles: [
      {
        id: "van",
        driver: DRIVER,
        startLocation: "yard",
        route: { stops: orders.map((order) => ({ order })) },
      },
    ],
  });
}

async function startApp(t: TestContext, fleet: string) {
  const link = new Link(Number(new URL(stage.websocket).port));
  const args = [
    `wss://127.0.0.1:${await link.open()}`,
    fleet,
    DRIVER,
    await credentialsFile("driver", fleet, DRIVER),
  ];
  const child = spawn(process.execPath, ["--import", "tsx", "main.ts", ...args], {
    cwd: `${ROOT}examples/driver-app`,
    env: { PATH, NODE_EXTRA_CA_CERTS: stage.ca },
    stdio: ["pipe", "pipe", "inherit"],
  });
  t.after(() => {
    child.kill();
    link.close();
  });
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  const lines = (start: string) => output.split("\n").filter((line) => line.startsWith(start));
  return {
    link,
    lines,
    type: (line: string) => child.stdin.write(`${line}\n`),
    shows: (start: string, count = 1) => until(start, () => lines(start).length >= count),
    async quit() {
      child.stdin.end();
      await until("the app's end", () => child.exitCode !== null && child.stdout.readableEnded);
      assert.equal(child.exitCode, 0);
    },
  };
}

// Each has a fleet of its own, and mostly waits for the client to dial again.
describe("the examples", { concurrency: true }, () => {
  test("the platform hears a rejection, an alert and the revision that mends it", async () => {
    const args = [
      `${ROOT}examples/platform/dispatch.py`,
      stage.url,
      "north",
      await credentialsFile("platform", "example"),
    ];
    const options = { env: { PATH, SSL_CERT_FILE: stage.ca }, timeout: PATIENCE_MS };
    const { stdout, stderr } = await promisify(execFile)(PYTHON, args, options);
    assert.doesNotMatch(stderr, /Traceback/);
    assert.match(stdout, /^revision 1: for no\. 1, no\. 2$/m);
    assert.match(stdout.match(/^rejected.*/gm)?.join("\n") ?? "", /^rejected: .*van-9.*$/);
    assert.match(stdout, /^alert: Order hotel.*^revision 2.*^ {2}hotel goes to no\. 2$/ms);
  });

  test("the app escapes ids as the roles do", () => {
    for (const id of [DRIVER, "a_b-c", "!~*'()%> /", "🚚"])
      assert.equal(escapeId(id), escapeAsRolesDo(id));
  });

  test("a driver who was offline gets the missed route once, and their report is applied", async (t) => {
    await sendPlan("south");
    const app = await startApp(t, "south");
    await app.shows("route 1");
    app.type("fix 52.0005 5");
    await untilVan(
      "south",
      "the fix",
      (van) => Math.abs((van.position?.latitude ?? 0) - 52.0005) < 1e-4,
    );

    app.link.cut();
    await app.shows("offline");
    app.type("delivered hotel");
    await app.shows("queued");
    await ask("in.south.command", { id: "c1", time: new Date(), cancelOrder: { order: "grocer" } });
    await untilVan(
      "south",
      "the revision",
      (van) => van.unacknowledgedRevision === "2" && !van.delivered?.milk,
    );

    app.link.restore();
    await untilVan("south", "the report", (van) => van.delivered?.milk === 6);
    // The queued report names revision 1, so this takes an acknowledgement.
    await untilVan("south", "the acknowledgement", (van) => !van.unacknowledgedRevision);

    // With nothing missed, the same route is fetched again.
    app.link.cut();
    await app.shows("offline", 2);
    app.link.restore();
    await app.shows("online", 2);
    await app.quit();
    assert.deepEqual(app.lines("route"), [
      "route 1: hotel, school, grocer",
      "route 2: hotel, school",
    ]);
  });

  test("a driver sees notes, declines a change and says why a delivery failed", async (t) => {
    await sendPlan("dale");
    const app = await startApp(t, "dale");
    await app.shows("  school: ring at the school");
    const stops = ["grocer", "school", "hotel"].map((order) => ({ order }));
    const setRoutes = { routes: [{ vehicle: "van", route: { stops } }] };
    await ask("in.dale.command", { id: "c1", time: new Date(), setRoutes });
    await app.shows("route 2: grocer, school, hotel");
    app.type("decline the bridge is up");
    await app.shows("route 3: hotel, school, grocer");
    app.type("failed hotel: nobody in");
    await until("the reason", async () => /nobody in/.test((await ask("api.view.dale")).string()));
    await untilVan("dale", "the goods to stay on board", (van) => !van.delivered?.milk);
    await app.quit();
  });

  test("a driver is told what to load and collect, and reports the loading", async (t) => {
    const plan = JSON.parse(await readFile(`${ROOT}tests/contract/loading.json`, "utf8"));
    plan.startTime = new Date();
    plan.sources[0].window = plan.orders[1].readyTime = undefined;
    Object.assign(plan.vehicles[0], { driver: DRIVER, lockedStops: 4 });
    await ask("in.moor.plan", plan);
    const app = await startApp(t, "moor");
    await app.shows("route 1: shop, depot, box, empties");
    await app.shows("  shop: Deliver 10 milk and collect 2 crate.");
    await app.shows("  depot: Load 2 milk");
    app.type("delivered shop");
    await untilVan("moor", "the crates", (van) => van.collected?.crate === 2);
    app.type("loaded depot");
    await untilVan("moor", "the loading", (van) => van.onBoard?.milk === 6 && !van.collected);
    await app.quit();
  });

  test("a driver with no route yet hears the first one live", async (t) => {
    const app = await startApp(t, "east");
    // The app fetches before it reports, so this report shows that the fetch found nothing.
    const rejections = office.subscribe("freshroute.out.east.rejected");
    await office.flush();
    app.type("delayed 1");
    await until("the report", () => rejections.getReceived());
    await sendPlan("east");
    await app.shows("route 1");
    await app.quit();
  });

  test("a driver whose first fetches are stale still comes to the route that stands", async (t) => {
    const nats = await stage.overWebSocket(await stage.issue("driver", "hill", DRIVER));
    t.after(() => nats.close());
    const fetch = `$JS.API.DIRECT.GET.FRESHROUTE_ROUTES.freshroute.out.hill.driver.${escapeId(DRIVER)}`;
    const stored = () => nats.request(fetch, "", { timeout: PATIENCE_MS });
    const revision = async () => (await stored()).headers?.get("Freshroute-Revision");
    // What a replica that lags would answer: no route, and then an old one.
    const stale = [await stored()];
    await sendPlan("hill");
    await until("the route", async () => (await revision()) === "1");
    stale.push(await stored());
    await ask("in.hill.command", { id: "c1", time: new Date(), cancelOrder: { order: "grocer" } });
    await until("the revision", async () => (await revision()) === "2");

    const request = nats.request.bind(nats);
    nats.request = async (subject, ...rest) =>
      (subject === fetch && stale.shift()) || request(subject, ...rest);
    const shown: string[] = [];
    new Driver(nats, "hill", DRIVER, (route) => shown.push(route.revision));
    await until("the route that stands", () => shown.includes("2"));
    assert.deepEqual(shown, ["1", "2"]);
  });

  test("a full queue refuses a report, and loses none that it took", async (t) => {
    const source = await readFile(`${ROOT}examples/driver-app/driver.ts`, "utf8");
    const ceiling = Number(source.match(/MAX_QUEUED = (\d+)/)?.[1]);
    const stored = async () => {
      const filter = JSON.stringify({ subjects_filter: "freshroute.in.west.report.*" });
      const info = await office.request("$JS.API.STREAM.INFO.FRESHROUTE_IN", filter, {
        timeout: PATIENCE_MS,
      });
      return Object.values(info.json<{ state: { subjects?: object } }>().state.subjects ?? {})[0];
    };
    const app = await startApp(t, "west");
    app.type("help");
    await app.shows("type:");
    app.link.cut();
    await app.shows("offline");
    for (let count = 0; count <= ceiling; count++) app.type("delayed 1");
    await app.shows("queue full");
    app.link.restore();
    await app.quit();
    assert.equal(app.lines("queued").length, ceiling);
    assert.equal(await stored(), ceiling);
  });
});
