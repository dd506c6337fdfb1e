import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type TestContext, test } from "node:test";
import { ROOT } from "../../deploy/nats/test/processes.ts";
import {
  assertNoSidewaysScrolling,
  browser,
  PHONE,
  photograph,
  press,
  sees,
  visit,
} from "./browser.ts";
import { at, fixes, jam, pair, town, waves } from "./fleets.ts";
import { Stage } from "./stage.ts";

const TOKEN = "0123456789abcdef";

async function begin(context: TestContext, flags: string[] = []) {
  const stage = new Stage();
  context.after(() => stage.close());
  return { stage, ...(await stage.serve(flags)) };
}

test("a jam shows on the map, and its revision says why, what moved and what it gains", async (t) => {
  const { stage, url } = await begin(t);
  const { page, requests } = await visit(t, url);
  await sees(page, "#notice", "No fleet");
  stage.publish("north.plan", pair());
  await sees(page, "#figures", /2 vans\s*2 stops left/);
  assert.deepEqual(await page.locator("#map .van").allTextContents(), ["a", "b"]);
  await page.locator(".row .head").first().click();
  await sees(page, ".detail", /09:10\s*a Street/);
  assert.match((await page.locator(".detail .lane").getAttribute("title")) ?? "", /09:00–09:35/);
  await page.click("#clock");
  await sees(page, ".detail", "08:10");

  stage.publish("north.incident", jam());
  await page.locator(".sign.incident", { hasText: "Burst main" }).hover();
  await sees(page, ".leaflet-tooltip", "Burst main: 60 min lost");
  const card = page.locator("details[open]", { hasText: "Revision 2" });
  for (const text of [/Burst main/, /late orders 1 → 0/, /a Street\s*10 milk\s*a\s*→\s*b/]) {
    assert.match(await card.innerText(), text);
  }
  await card.getByText("Routes before and after").click();
  await card.locator("del").first().waitFor();
  assert.deepEqual(await card.locator("del").allTextContents(), ["−a Street", "−b Street"]);
  assert.deepEqual(await card.locator("ins").allTextContents(), ["+b Street", "+a Street"]);
  await sees(page, ".alerts", "at risk");
  assert.deepEqual(
    requests.filter((request) => !request.startsWith(url)),
    [],
  );
});

test("either instance shows either fleet, and a proposal is approved or refused there", async (t) => {
  const { stage, url } = await begin(t, ["--approval"]);
  const other = await stage.serve(["--approval"]);
  for (const fleet of ["north", "south"]) {
    stage.publish(`${fleet}.plan`, pair());
    stage.publish(`${fleet}.incident`, jam());
  }
  const [here, there] = [(await visit(t, url)).page, (await visit(t, other.url)).page];
  for (const page of [here, there]) await sees(page, "#proposal", /Proposal 1.*late orders 1 → 0/);
  // Lateness has a shape and words wherever it has a colour.
  for (const part of ["#map .sign", ".row .flag", ".row .tag", "#figures"])
    await sees(here, part, "▲");
  await here.check("#only-trouble");
  assert.equal(await here.locator(".row:visible").count(), 1);
  await here.getByRole("button", { name: "Approve" }).click();
  await sees(here, "#proposal .done", "as revision 2");
  await sees(there, ".revisions", "Revision 2 approved");

  for (const page of [here, there]) await page.selectOption("#fleets", "south");
  await sees(here, "#proposal", "Proposal 1");
  await there.getByRole("button", { name: "Refuse" }).click();
  await sees(there, "#proposal .done", "is refused");
  await here.locator("#proposal").waitFor({ state: "hidden" });
  await sees(here, ".ended", "Proposal 1 refused");
  assert.equal(await here.locator("details.card").count(), 2);
});

test("a click that comes after a colleague's, or with no broker, says so beside the button", async (t) => {
  const { stage, child } = await begin(t, ["--approval"]);
  const { url } = await stage.serve(["--approval"]);
  stage.publish("north.plan", pair());
  stage.publish("north.incident", jam());
  const { page } = await visit(t, url);
  await page.route("**/approve", (route) => {
    stage.publish("north.command", { id: "c1", time: at(0), refuseProposal: { proposal: 1 } });
    return route.continue();
  });
  await press(page, "#proposal", "Approve");
  await sees(page, ".ended", "Proposal 1 refused");
  await sees(page, "#proposal .failed", /Nothing was changed.*1/);

  await page.unroute("**/approve");
  stage.publish("south.plan", pair());
  stage.publish("south.incident", jam());
  await page.selectOption("#fleets", "south");
  await sees(page, "#proposal", "Proposal 1");
  stage.publish("south.incident", { id: "jam", time: at(0.1), cleared: true });
  await sees(page, ".ended", "Proposal 1 withdrawn");
  stage.publish("south.incident", { ...jam(), time: at(0.2) });
  await sees(page, "#proposal", "Proposal 2");
  // The broker ends with the instance that brought it.
  child.kill("SIGKILL");
  await sees(page, "#notice", "out of date");
  await press(page, "#proposal", "Approve");
  await sees(page, "#proposal .failed", "Nothing was sent");
});

test("a withdrawn van is put back in service", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", pair());
  stage.publish("north.command", { id: "c1", time: at(0), withdrawVehicle: { vehicle: "b" } });
  const { page } = await visit(t, `${url}#fleet=north&van=b`);
  await sees(page, "#subject .tags", "withdrawn");
  await press(page, "#subject", "Back in service");
  await sees(page, "#subject .done", "It is back in service");
  await sees(page, "#subject .stops", "b Street");
});

test("a refused input makes no fleet", async (t) => {
  const { stage, url } = await begin(t, ["--max-fleets", "1"]);
  assert.throws(
    () => stage.publish("aity.report.a", { id: "r", time: at(0), breakdown: {} }),
    /refused/,
  );
  stage.publish("city.plan", pair());
  const { page } = await visit(t, url);
  await sees(page, "#figures", "2 vans");
  assert.deepEqual(await page.locator("#fleets option").allTextContents(), ["city"]);
});

test("users' text stays text in every part of the page", async (t) => {
  const tail = `<img src=x onerror="document.title='run'"></b>&amp;#%`;
  const { stage, url } = await begin(t, ["--approval"]);
  stage.publish("north.plan", pair(tail));
  stage.publish("north.incident", jam(tail));
  const { page } = await visit(t, url);
  await page.locator(".row .head").first().click();
  await page.locator("#map .sign.late").hover();
  const parts = ["#figures", "#subject", ".incident", ".leaflet-tooltip"];
  for (const part of [...parts, ".head", ".detail", "#trouble", "#proposal", ".alerts"]) {
    await sees(page, part, "<img src=x");
  }
  assert.equal(await page.locator("img").count(), 1);
  await page.getByRole("link", { name: "Driver's view" }).click();
  await sees(page, "#driver h1", `a-driver${tail}`);
  assert.equal(await page.locator("img").count(), 1);
});

test("it says when its instance has died, and catches up by itself", async (t) => {
  const { stage } = await begin(t);
  const doomed = await stage.serve();
  stage.publish("north.plan", pair());
  const { page } = await visit(t, doomed.url);
  await sees(page, ".revisions", "Revision 1");
  doomed.child.kill("SIGKILL");
  await once(doomed.child, "exit");
  await sees(page, "#link", "reconnecting");
  stage.publish("north.incident", jam());
  await stage.serve([], doomed.http);
  await sees(page, ".revisions", "Revision 2");
  await sees(page, "#link", "live");
  assert.equal(await page.locator("details.card").count(), 2);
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

test("a token that may only read one fleet sees that fleet, and no button that acts", async (t) => {
  const stage = new Stage();
  t.after(() => stage.close());
  const grants = stage.file("grants", `read south ${TOKEN}`);
  const { url } = await stage.serve(["--approval", "--http-grants-file", grants]);
  for (const fleet of ["north", "south"]) stage.publish(`${fleet}.plan`, pair());
  stage.publish("south.incident", jam());
  const { page } = await visit(t, url);
  await page.fill("#token", TOKEN);
  await page.press("#token", "Enter");
  await sees(page, "#proposal", "Proposal 1");
  await sees(page, "#read-only", "read only");
  assert.deepEqual(await page.locator("#fleets option").allTextContents(), ["south"]);
  for (const [subject, words] of Object.entries({ "van=a": "On board", "order=a1": "Expected" })) {
    await page.goto(`${url}#fleet=south&${subject}`);
    await sees(page, "#subject", words);
    assert.equal(await page.locator("aside button").count(), 0);
  }
  await page.goto(`${url}#fleet=north`);
  await sees(page, "#notice", "limited to other fleets");
  assert.equal(await page.locator(".row").count(), 0);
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
  await sees(page, "#proposal .done", "as revision 2");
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
  await page.fill("#search", "v199");
  const van = await page.locator("#map .van", { hasText: "v199" }).elementHandle();
  stage.publish("north", ...fixes(200, 6));
  await sees(page, "#clock", "09:01");
  assert.ok(await van?.evaluate((badge) => badge.isConnected), "a van is moved, not made again");
  await page.getByRole("button", { name: "Zoom in" }).click({ modifiers: ["Shift"] });
  await page.locator("#map:not(.crowded) .van").nth(1).waitFor();
});

test("the demo prints its page's address, and runs on into a second morning", async (t) => {
  const stage = new Stage();
  t.after(() => stage.close());
  const { found } = await stage.run(["demo", "--pace", "1500"], /live map is at (\S+)/);
  const { page } = await visit(t, found[0] ?? "");
  await sees(page, "#figures .plan", /^morning-(?!1$)/);
  await sees(page, ".revisions", /Plan morning-(?!1 )\d+ has begun/);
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

test("loadings follow the stops that are moved, and a stranded load is fetched", async (t) => {
  const { stage, url } = await begin(t);
  stage.publish("north.plan", waves());
  const { page } = await visit(t, `${url}#fleet=north&van=a`);
  const open = (subject: string) => page.goto(`${url}#fleet=north&${subject}`);
  const send = async () => {
    await sees(page, "#draft .tags", "driver");
    await photograph(page, `waves ${await page.locator("#draft .moved").first().innerText()}`);
    await press(page, "#draft", "Send to the drivers");
    await sees(page, "#draft .done", "It went to the drivers");
  };
  await sees(
    page,
    ".stops",
    /^1Dairy yard.*load 10 milk.*collect 4 crates.*load 6 milk and 2 boxes/,
  );
  await page.locator("#map .sign.source").hover();
  await sees(page, ".leaflet-tooltip", "Dairy yard has 50 milk and 2 boxes");

  for (const _ of ["Hotel", "Inn", "depot"]) await press(page, ".stops", "Earlier: Cafe");
  await send();
  await sees(page, ".stops:has(time)", /load 16 milk.*collect 4 crates.*3Cafe.*load 2 boxes/);

  await page.fill("#search", "dairy");
  await sees(page, "#found", "No order");
  await page.fill("#search", "inn");
  await sees(page, "#subject", /Its box waits at Dairy yard. Van a loads it at 09:40/);
  await page.getByLabel("Van", { exact: true }).selectOption("b (stops at Dairy yard)");
  await press(page, "#subject", "Preview");
  await send();
  await sees(page, "#subject", "Van b loads it");
  await open("van=b");
  await sees(page, ".stops", /collect 9 crates.*load 5 milk and 1 box Box for Inn/);

  await open("order=Canteen");
  await sees(page, "#subject", /Its box is on van c\..*a \(lacks the box\)/);
  await open("van=c");
  await sees(page, ".stops", "Deli");
  await press(page, "#subject", "Broken down");
  await press(page, "#subject", "Yes");
  await sees(page, "#subject", /comes at \d\d:\d\d to load 8 cheese/);
  await photograph(page, "waves rescue");
  const rescuer = await page.locator("#subject p:has-text('8 cheese') .van").innerText();
  await open("order=Canteen");
  await sees(page, "#subject", "Its box is on van c, which has broken down");
  await page.setViewportSize(PHONE);
  await open(`driver=${rescuer}`);
  await sees(page, "#driver li", /Van cFetch 8 cheese.* from van c.*new/);
  await assertNoSidewaysScrolling(page);
});
