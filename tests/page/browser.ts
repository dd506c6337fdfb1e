// What the tests ask of a page.

import assert from "node:assert/strict";
import { after, before, type TestContext } from "node:test";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { launchBrowser } from "./stage.ts";

export const LAPTOP = { width: 1366, height: 768 };
export const PHONE = { width: 390, height: 844 };

export let browser: Browser;

before(async () => {
  browser = await launchBrowser();
});
after(() => browser.close());

/**
 * Any script error, or breach of the page's own policy, fails the test. With SCREENSHOTS set to a
 * folder, each page leaves its last look there.
 */
export async function visit(
  context: TestContext,
  url: string,
  options: BrowserContextOptions = {},
) {
  const page = await browser.newPage({
    viewport: LAPTOP,
    timezoneId: "Europe/Amsterdam",
    ...options,
  });
  const [faults, requests]: [string[], string[]] = [[], []];
  page.setDefaultTimeout(Number(process.env.PATIENCE_MS ?? 60_000));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => requests.push(request.url()));
  page.on("console", (it) => it.text().includes("Security Policy") && faults.push(it.text()));
  context.after(async () => {
    await photograph(page, context.name);
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return { page, requests };
}

export async function photograph(page: Page, name: string) {
  const [folder, width] = [process.env.SCREENSHOTS, page.viewportSize()?.width];
  const path = `${folder}/${name.replace(/\W+/g, "-").slice(0, 40)}-${width}.png`;
  if (folder) await page.screenshot({ path, fullPage: true });
}

export const sees = (page: Page, selector: string, hasText: string | RegExp) =>
  page.locator(selector, { hasText }).first().waitFor();

export const press = (page: Page, within: string, name: string | RegExp) =>
  page.locator(within).getByRole("button", { name, exact: true }).first().click();

export async function assertNoSidewaysScrolling(page: Page) {
  const width = await page.evaluate("document.documentElement.scrollWidth");
  assert.equal(width, page.viewportSize()?.width);
}
