// Takes the README's picture: a van is held up, and the dispatcher previews a move.

import { ROOT } from "../../deploy/nats/test/processes.ts";
import { cityPlan, van } from "./city.ts";
import { at } from "./fleets.ts";
import { launchBrowser, Stage } from "./stage.ts";

const [browser, stage] = [await launchBrowser(), new Stage()];
try {
  // A revision has to gain so much that the service leaves the late orders to the dispatcher.
  const { url } = await stage.serveCity(["--min-lateness-gain=10h"]);
  stage.publish("city.plan", { ...cityPlan(0), id: "Monday" });
  const message = { id: "held", time: at(0), delayed: { until: at(45) } };
  stage.publish("city", { kind: "report", sender: van(3), message });
  const viewport = { width: 1440, height: 900 };
  const page = await browser.newPage({ viewport, deviceScaleFactor: 1.5, timezoneId: "UTC" });
  await page.goto(`${url}#fleet=city`);
  await page.fill("#search", "smorrebrod bjork");
  await page.getByLabel("Van", { exact: true }).selectOption(van(2));
  await page.getByRole("button", { name: "Preview" }).click();
  await page.locator("#draft .tags").waitFor();
  await page.waitForFunction(`[...document.querySelectorAll("img.leaflet-tile")]
    .every((tile) => tile.complete && tile.style.opacity === "1")`);
  await page.screenshot({ path: `${ROOT}docs/page.png` });
} finally {
  await Promise.all([browser.close(), stage.close()]);
}
