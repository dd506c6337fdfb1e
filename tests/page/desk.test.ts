// A dispatcher's two days with 25 vans and 300 stops. Each test goes on from the one before.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, type TestContext, test } from "node:test";
import type { Page } from "playwright-core";
import {
  assertNoSidewaysScrolling,
  LAPTOP,
  PHONE,
  photograph,
  press,
  sees,
  visit,
} from "./browser.ts";
import { cityPlan, driver, order, van } from "./city.ts";
import { at } from "./fleets.ts";
import { Stage } from "./stage.ts";

const stage = new Stage();
let [url, inputs] = ["", 0];

before(async () => {
  ({ url } = await stage.serveCity());
  stage.publish("city.plan", cityPlan(0));
});
after(() => stage.close());

const command = (kind: object) =>
  stage.publish("city.command", { id: `${inputs++}`, time: at(0), ...kind });
const report = (number: number, kind: object) =>
  stage.publish("city", {
    kind: "report",
    sender: van(number),
    message: { id: `${inputs++}`, time: at(0), ...kind },
  });
const address = (subject = {}) => `${url}#${new URLSearchParams({ fleet: "city", ...subject })}`;

async function open(context: TestContext, subject = {}, viewport = LAPTOP) {
  const { page } = await visit(context, address(subject), { viewport });
  await page.locator('[data-link="live"]').waitFor();
  return page;
}

const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();
const customers = async (page: Page) =>
  (await texts(page, ".stops .customer")).map((name) => name.split(",")[0]);

async function send(page: Page) {
  await press(page, "#draft", "Send to the drivers");
  await sees(page, "#draft .done", /It went to the drivers as revision \d+/);
}

test("every van can be told apart, on tiles and real roads", async (t) => {
  const page = await open(t);
  await sees(page, "#figures", /25 vans\s*300 stops left/);
  await page.locator("img.leaflet-tile-loaded").first().waitFor();
  const numbers = Array.from({ length: 25 }, (_, index) => van(index + 1).slice(-2));
  assert.deepEqual((await texts(page, "#map .van")).sort(), numbers);
  // The routes are on a canvas, so the page's own map says what it has drawn.
  await page.evaluate("L.Polyline.addInitHook(function () { (window.lines ??= []).push(this); })");
  await page.locator(".row .head").first().click();
  await page.waitForFunction("window.lines?.some((line) => line.getLatLngs().length > 36)");
});

test("a customer on the telephone is found, whatever has become of the order", async (t) => {
  const page = await open(t);
  await page.keyboard.press("/");
  await page.keyboard.type("cafe muller");
  await sees(page, "#subject", /Café Müller.*SO-41101.*09:0\d30 milk01Koelwagen Amsterdam 01/);
  await photograph(page, "found");
  report(1, { delivered: { order: order(1, 1) } });
  await sees(page, "#subject", /✔ delivered.*30 milk.*Amsterdam 01.*Reported by the driver/);

  for (const [typed, name] of Object.entries({
    "SMORREBROD weiss": "Smørrebrød Weiß",
    "lukasiewicz backer": "Bäckerei Łukasiewicz",
    "hotel d'angelo": "Hôtel D’Angelo",
    "so-43512": "Pâtisserie Öztürk",
  })) {
    await page.fill("#search", typed);
    await sees(page, "#subject h3", name);
  }
  await page.fill("#search", "curacao");
  await press(page, "#found", /Show \d+ more/);
  await page.locator("#found .moved").nth(40).waitFor();
  await page.fill("#search", "no such shop");
  await sees(page, "#found", "No order, van or driver matches “no such shop”");

  await page.fill("#search", order(5, 2));
  await sees(page, "#subject", /Also at this address.*Café.*Crèmerie/);
  await page.locator("#map .signs", { hasText: /^123$/ }).hover();
  await sees(page, ".leaflet-tooltip", /Café.*Bäckerei.*Crèmerie/);
});

test("an order is pinned and cancelled, and a van frozen", async (t) => {
  const page = await open(t, { order: order(25, 12) });
  await press(page, "#subject", "Pin to van 25");
  await sees(page, "#subject .done", `Only ${van(25)} may deliver it`);
  await press(page, "#subject", "Unpin");
  await sees(page, "#subject .done", "Any van may");
  await press(page, "#subject", "Cancel order");
  await press(page, "#subject", "Yes");
  await sees(page, "#subject .done", "The order is cancelled");
  await sees(page, "#subject .tags", "cancelled");
  await page.fill("#search", "amsterdam 25");
  await press(page, "#subject", "Freeze");
  await sees(page, "#subject", /frozen.*Unfreeze.*No search will change its stops/);
});

test("a stop is moved by keyboard, previewed, sent and undone", async (t) => {
  const page = await open(t, { van: van(3) });
  await sees(page, ".stops", "Café");
  const [first, second, third, ...rest] = await customers(page);
  await page.getByRole("button", { name: `Later: ${first}` }).focus();
  for (const place of [2, 3]) {
    await page.keyboard.press("Enter");
    await sees(page, "#draft", `stop ${place}`);
  }
  await sees(page, "#draft .tags", /1 driver.*\+\d+ min driving/);
  assert.deepEqual(await customers(page), [second, third, first, ...rest]);
  await photograph(page, "reordered");
  await send(page);
  await page.locator(".stops li:nth-child(3):has(time)", { hasText: first }).waitFor();
  await press(page, ".revisions", "Undo…");
  await sees(page, "#draft", /Undo revision.*−\d+ min driving/);
  await send(page);
  await sees(page, ".stops li:first-child", `${first}`);

  await page.goto(address({ order: order(3, 11) }));
  await page
    .getByLabel("Van", { exact: true })
    .selectOption({ label: `${van(2)} (has the goods)` });
  await page.getByLabel("Place in the route").selectOption({ label: "last" });
  await page.getByRole("button", { name: "Preview" }).press("Enter");
  await sees(page, "#draft", /03→02stop 13.*2 drivers/);
  await send(page);
  await sees(page, ".parts", /Amsterdam 02.*stop 13 of 13/);
});

test("a van that lacks the goods is refused by name, and a swap by mouse goes through", async (t) => {
  const page = await open(t, { van: van(6) });
  const stop = (id: string) => page.locator(`.stops li[data-key="${id}"] .order`);
  await stop(order(6, 1)).dragTo(page.locator("#map .van", { hasText: "07" }));
  await sees(page, "#draft .failed", /^✖ Van .*Amsterdam 07. lacks 30 milk for Café/);
  assert.ok(await page.getByRole("button", { name: "Send to the drivers" }).isDisabled());
  await photograph(page, "refused");
  await page
    .locator("#draft")
    .getByRole("link", { name: `Van ${van(7)}` })
    .click();
  await sees(page, "#subject", "Lacks 30 milk");
  await stop(order(7, 2)).dragTo(page.locator(".row .head", { hasText: driver(6) }));
  await sees(page, "#draft", /Your 2 moves.*2 drivers/);
  await photograph(page, "swap");
  await send(page);
  await sees(page, ".revisions details[open]", /06→07/);
});

test("a driver reads the service's words, which gather until they are acknowledged", async (t) => {
  const page = await open(t, { driver: driver(2) }, PHONE);
  await sees(page, "#driver li:last-child", "new");
  const more = { ...cityPlan(0).orders[16], demand: { milk: 40 } };
  command({ putOrder: { order: more } });
  await sees(page, "#driver li", /40 milk.*new quantity/);
  const words = (await texts(page, ".news p")).join("\n");
  assert.match(words, /Smørrebrød.*40 milk/s);
  assert.doesNotMatch(words, /Deliver 10 milk/);
  await assertNoSidewaysScrolling(page);
  await photograph(page, "driver");
  report(2, { acknowledged: {} });
  await page.locator(".news").waitFor({ state: "detached" });
});

test("all of 96 moves can be reached", async (t) => {
  const routes = [0, 1, 2, 3, 4, 5, 6, 7].map((step) => ({
    vehicle: van(17 + step),
    route: cityPlan(0).vehicles[16 + ((step + 1) % 8)]?.route,
  }));
  command({ setRoutes: { routes } });
  const page = await open(t);
  await press(page, ".revisions", "Show 91 more");
  await page.locator(".revisions details[open] .moved").nth(95).waitFor();
  assert.doesNotMatch((await texts(page, ".revisions .moved")).join(), /SO-/);
});

test("vans that are held or broken down count as trouble, and a loss is no gain", async (t) => {
  const page = await open(t, { van: van(25) });
  await page.getByLabel("How long it is held").selectOption("15 min");
  await press(page, "#subject", "Held for");
  await sees(page, "#subject .done", "The van is now held until 09:15");
  await sees(page, "#figures", "1 in trouble");

  await page.goto(address({ van: van(12) }));
  await sees(page, "#subject h3", van(12));
  await press(page, "#subject", "Broken down");
  await press(page, "#subject", "Yes");
  await sees(page, "#subject .done", "The van is now broken down");
  await sees(page, ".revisions details[open] > summary .tag:first-child", /✖ \d+ orders lost/);
  assert.equal(await page.locator(".revisions details[open] > summary .good").count(), 0);
  for (const number of [13, 14]) report(number, { breakdown: {} });

  await page.goto(address());
  await page.reload();
  await sees(page, "#figures", /4 in trouble✖ 3\d with no van/);
  const frame = await page.locator("#map").boundingBox();
  const badges = await page.locator("#map .trouble").all();
  assert.equal(badges.length, 4);
  for (const box of await Promise.all(badges.map((badge) => badge.boundingBox()))) {
    assert.ok(box && frame && box.x >= frame.x && box.x + box.width <= frame.x + frame.width);
    assert.ok(box.y >= frame.y && box.y + box.height <= frame.y + frame.height);
  }
  await photograph(page, "trouble");
  await press(page, "#trouble .card:has-text('with no van')", /Show \d+ more/);
  await page.locator("#trouble .card:has-text('with no van') .customer").nth(29).click();
  await sees(page, "#subject", /✖ (a part has )?no van.*broken down/);
  await photograph(page, "unserved");

  await page.goto(address({ van: van(12) }));
  await press(page, "#subject", "Back in service");
  await sees(page, "#subject .done", "The van is now");
  await sees(page, ".revisions details[open] > summary .tag:first-child", /✔ \d+ orders rescued/);
});

test("the fleet's screen fits a phone, with a van open and a move in hand", async (t) => {
  const page = await open(t, {}, PHONE);
  await sees(page, "#trouble", "broken down");
  await assertNoSidewaysScrolling(page);
  await photograph(page, "phone");
  await page.fill("#search", "amsterdam 04");
  await page.getByRole("button", { name: "Later" }).first().click();
  await sees(page, "#draft .tags", "1 driver");
  await assertNoSidewaysScrolling(page);
});

test("the day's report tells reported from predicted, and can be saved", async (t) => {
  const page = await open(t);
  await page.getByRole("link", { name: "Report" }).click();
  await sees(page, ".total", /On time and in full.*1 confirmed.*\d+ predicted/);
  await sees(page, "#report tr", /short.*milk.*broken down/);
  await sees(page, "#report tr", /Koelwagen Amsterdam 01.*José Peña/);
  await photograph(page, "report");
  const saving = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save as CSV: Stops" }).click();
  assert.match(
    readFileSync(await (await saving).path(), "utf8"),
    /SO-41101.*Café Müller.*confirmed/,
  );
  await page.setViewportSize(PHONE);
  await assertNoSidewaysScrolling(page);
});

test("the next day shows nothing of the first, and dates where they are not today's", async (t) => {
  const page = await open(t);
  await sees(page, "#clock", "5 Jan 2026");
  // Which of the first day's alerts are the latest depends on the road engine's speed.
  await page.locator(".alert").nth(5).waitFor();
  const plan = cityPlan(1);
  Object.assign(plan.orders[0] ?? {}, { windows: [{ start: at(1440), end: at(2 * 1440) }] });
  stage.publish("city.plan", plan);
  await sees(page, "#clock", "6 Jan 2026");
  for (const isReloaded of [false, true]) {
    if (isReloaded) await page.reload();
    await sees(page, ".revisions", "has begun");
    await sees(page, ".alerts", "is replaced");
    assert.equal(await page.locator(".revisions .card").count(), 1);
    // On a busy machine, the road engine may be slow enough for an alert of its own.
    assert.equal(await page.locator(".alert", { hasNotText: /road engine/i }).count(), 1);
  }
  await page.fill("#search", "cafe muller");
  await sees(page, "#subject", "wanted 09:00–7 Jan 09:00");
  await page.goto(address({ driver: driver(7) }));
  await sees(page, "#driver", "12 stops left");
  assert.equal(await page.locator(".news, #driver .new").count(), 0);
});
