import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { after, before, type TestContext, test } from "node:test";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { ROOT } from "../../deploy/nats/test/processes.ts";
import { at, fixes, jam, pair, town } from "./fleets.ts";
import { launchBrowser, Stage } from "./stage.ts";

const TOKEN = "0123456789abcdef";
let browser: Browser;

before(async () => {
  browser = await launchBrowser();
});
after(() => browser.close());

async function begin(context: TestContext, flags: string[] = []) {
  const stage = new Stage();
  context.after(() => stage.close());
  return { stage, ...(await stage.serve(flags)) };
}

/** Any script error, or breach of the page's own policy, fails the test. */
async function visit(context: TestContext, url: string, options: BrowserContextOptions = {}) {
  const viewport = { width: 1440, height: 900 };
  const page = await browser.newPage({ viewport, timezoneId: "Europe/Amsterdam", ...options });
  const [faults, requests]: [string[], string[]] = [[], []];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => requests.push(request.url()));
  page.on("console", (it) => it.text().includes("Security Policy") && faults.push(it.text()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return { page, requests };
}

const sees = (page: Page, selector: string, hasText: string | RegExp) =>
  page.locator(selector, { hasText }).first().waitFor();

test("a jam shows on the map, and its revision says why, what moved and what it gains", async (t) => {
  const { stage, url } = await begin(t);
  const { page, requests } = await visit(t, url);
  await sees(page, "#notice", "No fleet");
  stage.publish("north.plan", pair());
  await sees(page, "#figures", /2 vans\s*2 stops left/);
  assert.deepEqual(await page.locator("#map .van").allTextContents(), ["a", "b"]);
  await page.locator(".row .head").first().click();
  await sees(page, ".detail", /09:10\s*a1 · a Street/);
  assert.match((await page.locator(".detail .lane").getAttribute("title")) ?? "", /09:00–09:35/);
  await page.click("#clock");
  await sees(page, ".detail", "08:10");

  stage.publish("north.incident", jam());
  await page.locator(".sign.incident", { hasText: "Burst main" }).hover();
  await sees(page, ".leaflet-tooltip", "Burst main: 60 min lost");
  const card = page.locator("details[open]", { hasText: "Revision 2" });
  for (const text of [/Burst main/, /Late orders go from 1 to 0/, /a1\s*10 milk\s*van a → van b/]) {
    assert.match(await card.innerText(), text);
  }
  assert.deepEqual(await card.locator("del").allTextContents(), ["−a1", "−b1"]);
  assert.deepEqual(await card.locator("ins").allTextContents(), ["+b1", "+a1"]);
  await sees(page, "#alerts", "at risk");
  assert.deepEqual(
    requests.filter((request) => !request.startsWith(url)),
    [],
  );
});

test("a revision that gives up an order is marked as a loss", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", pair());
  stage.publish("north.report.a", { id: "r1", time: at(1), breakdown: {} });
  const { page } = await visit(t, url);
  await sees(page, "#revisions summary .loss", "✖ It delivers less than is owed to 1 order.");
  assert.doesNotMatch(await page.locator("#revisions").innerText(), /saved/);
});

test("either instance shows either fleet, and a proposal is approved or refused there", async (t) => {
  const { stage, url } = await begin(t, ["--approval"]);
  const other = await stage.serve(["--approval"]);
  for (const fleet of ["north", "south"]) {
    stage.publish(`${fleet}.plan`, pair());
    stage.publish(`${fleet}.incident`, jam());
  }
  const [here, there] = [(await visit(t, url)).page, (await visit(t, other.url)).page];
  for (const page of [here, there]) await sees(page, "#proposal", /Proposal 1.*from 1 to 0/);
  // Lateness has a shape and words wherever it has a colour.
  for (const part of ["#map .sign", ".row .flag", ".row .tag", "#figures"])
    await sees(here, part, "▲");
  await here.check("#only-trouble");
  assert.equal(await here.locator(".row:visible").count(), 1);
  await here.getByRole("button", { name: "Approve" }).click();
  await sees(here, "#verdict", "as revision 2");
  await sees(there, "#revisions", "Revision 2 approved");

  for (const page of [here, there]) await page.selectOption("#fleets", "south");
  await sees(here, "#proposal", "Proposal 1");
  await there.getByRole("button", { name: "Refuse" }).click();
  await sees(there, "#verdict", "is refused");
  await here.locator("#proposal").waitFor({ state: "hidden" });
  assert.equal(await here.locator("details").count(), 1);
});

test("users' text stays text in every part of the page", async (t) => {
  const tail = `<img src=x onerror="document.title='run'"></b>&amp;#%`;
  const { stage, url } = await begin(t, ["--approval"]);
  stage.publish("north.plan", pair(tail));
  stage.publish("north.incident", jam(tail));
  const { page } = await visit(t, url);
  await page.locator(".row .head").first().click();
  await page.locator("#map .sign.late").hover();
  const parts = ["#figures", "#map .van", ".incident", ".leaflet-tooltip"];
  for (const part of [...parts, ".head", ".detail", ".tools", "#proposal", "#alerts"]) {
    await sees(page, part, "<img src=x");
  }
  assert.equal(await page.locator("img").count(), 1);
  await page.getByRole("link", { name: "Driver's view" }).click();
  await sees(page, "#driver h1", `a-driver${tail}`);
  assert.equal(await page.locator("img").count(), 1);
});

test("a driver's view fits a phone, and tells of a new stop", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", { ...pair(), id: "" });
  const viewport = { width: 360, height: 740 };
  const { page } = await visit(t, `${url}#fleet=north&driver=b-driver`, { viewport });
  await sees(page, "#driver li.next", "b Street");
  stage.publish("north.incident", jam());
  await sees(page, "#driver .news", "Deliver 10 milk to a1");
  await sees(page, "#driver li.next", /a Street.*new/);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), viewport.width);
});

test("it says when its instance has died, and catches up by itself", async (t) => {
  const { stage } = await begin(t);
  const doomed = await stage.serve();
  stage.publish("north.plan", pair());
  const { page } = await visit(t, doomed.url);
  await sees(page, "#revisions", "Revision 1");
  doomed.child.kill("SIGKILL");
  await once(doomed.child, "exit");
  await sees(page, "#link", "reconnecting");
  stage.publish("north.incident", jam());
  await stage.serve([], doomed.http);
  await sees(page, "#revisions", "Revision 2");
  await sees(page, "#link", "live");
  assert.equal(await page.locator("details").count(), 2);
});

test("with a token set, it shows and does nothing until it is given that token", async (t) => {
  const { stage, url } = await begin(t, ["--http-token", TOKEN]);
  stage.publish("north.plan", pair());
  const headers = { "Freshroute-Page": "1" };
  for (const path of ["", "/north", "/north/proposals/1/approve"]) {
    const method = path.endsWith("approve") ? "POST" : "GET";
    assert.equal((await fetch(`${url}page/fleets${path}`, { method, headers })).status, 401);
  }
  const { page, requests } = await visit(t, url);
  await page.fill("#token", "not the tokén");
  await page.press("#token", "Enter");
  await sees(page, "#notice", "refused");
  assert.doesNotMatch(await page.content(), /north/);
  await page.fill("#token", TOKEN);
  await page.press("#token", "Enter");
  await sees(page, "#figures", "monday");
  await page.reload();
  await sees(page, "#figures", "monday");
  assert.ok(!requests.join().includes(TOKEN));
  assert.deepEqual(await page.context().cookies(), []);
});

test("another site can neither decide, nor read, nor frame it", async (t) => {
  const { stage, url } = await begin(t, ["--approval"]);
  stage.publish("north.plan", pair());
  stage.publish("north.incident", jam());
  const { page } = await visit(t, url);
  await sees(page, "#proposal", "Proposal 1");
  const action = `${url}page/fleets/north/proposals/1/refuse`;
  const site = await stage.site((_, response) => {
    response.setHeader("Content-Type", "text/html");
    response.end(`<iframe src="${url}"></iframe><form method="post" action="${action}"><button>`);
  });
  const stranger = await browser.newPage();
  t.after(() => stranger.close());
  await stranger.goto(site);
  assert.equal(await stranger.frameLocator("iframe").locator("#map").count(), 0);
  const outcomes = await stranger.evaluate(`Promise.allSettled([
    fetch("${action}", { method: "POST", mode: "no-cors", headers: { "Freshroute-Page": "1" } }),
    fetch("${action}", { method: "POST", headers: { "Freshroute-Page": "1" } }),
    fetch("${url}page/fleets"),
  ]).then((all) => all.map((each) => each.status))`);
  assert.deepEqual(outcomes, ["fulfilled", "rejected", "rejected"]);
  await stranger.click("button");
  await sees(stranger, "body", "only the page itself");
  await page.getByRole("button", { name: "Approve" }).click();
  await sees(page, "#verdict", "as revision 2");
});

test("it draws tiles from the address that it is given, with their credit", async (t) => {
  const stage = new Stage();
  t.after(() => stage.close());
  const tiles = await stage.site((_, response) => {
    response.setHeader("Content-Type", "image/svg+xml");
    response.end(`<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>`);
  });
  const flags = ["--tile-url", `${tiles}/{z}/{x}/{y}?key=1`, "--tile-credit", "© <b>Mappers"];
  const { url } = await stage.serve(flags);
  stage.publish("north.plan", pair());
  const { page } = await visit(t, url);
  await page.locator(`img.leaflet-tile-loaded[src^="${tiles}/1"][src$="key=1"]`).first().waitFor();
  await sees(page, "#credit", "© <b>Mappers");
});

test("of 200 vans, only the names and timelines that can be read are drawn", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", town(200));
  const { page } = await visit(t, url);
  await sees(page, "#figures", /200 vans\s*2400 stops left/);
  await page.locator(".row .visit").first().waitFor();
  assert.equal(await page.locator("#map .van").count(), 0);
  assert.ok((await page.locator(".row:has(.visit)").count()) < 20);
  await page.fill("#search", "o199-3");
  await page.locator(".row:visible .head", { hasText: "v199" }).click();
  const van = await page.locator("#map .van", { hasText: "v199" }).elementHandle();
  stage.publish("north", ...fixes(200, 6));
  await sees(page, "#clock", "09:01");
  assert.ok(await van?.evaluate((badge) => badge.isConnected), "a van is moved, not made again");
  await page.getByRole("button", { name: "Zoom in" }).click({ modifiers: ["Shift"] });
  await page.locator("#map:not(.crowded) .van").nth(1).waitFor();
});

test("an order that no van can serve is marked, with the reason", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", pair());
  stage.publish("north.report.b", { id: "r1", time: at(1), breakdown: {} });
  const { page } = await visit(t, url);
  await sees(page, "#unserved", /b1, b Street: 10 milk.+/);
  await sees(page, "#map .sign", "✖");
  await sees(page, "#map .van", "broken down");
  await sees(page, "details[open] del", "b1");
});

test("the demo prints its page's address, and runs on into a second morning", async (t) => {
  const stage = new Stage();
  t.after(() => stage.close());
  const { found } = await stage.run(["demo", "--pace", "1500"], /live map is at (\S+)/);
  const { page } = await visit(t, found[0] ?? "");
  await sees(page, "#figures .plan", /^morning-(?!1$)/);
  await sees(page, "#revisions", /Plan morning-(?!1 )\d+ has begun/);
});

test("the embedded Leaflet is the published one", () => {
  for (const file of ["dist/leaflet.js", "dist/leaflet.css", "LICENSE"]) {
    const embedded = `${ROOT}src/service/page/assets/leaflet/${file.replace("dist/", "")}`;
    assert.ok(
      readFileSync(embedded).equals(readFileSync(`${ROOT}node_modules/leaflet/${file}`)),
      file,
    );
  }
});
