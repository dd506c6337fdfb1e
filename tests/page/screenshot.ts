// Takes the README's picture: the demo, at its second proposal.

import { ROOT } from "../../deploy/nats/test/processes.ts";
import { launchBrowser, Stage } from "./stage.ts";

const [browser, stage] = [await launchBrowser(), new Stage()];
try {
  const demo = ["demo", "--pace", "100000", "--approval", ...process.argv.slice(2)];
  const { found } = await stage.run(demo, /live map is at (\S+)/, /(proposal) 1/);
  const viewport = { width: 1360, height: 880 };
  const page = await browser.newPage({ viewport, deviceScaleFactor: 1.5, timezoneId: "UTC" });
  await page.goto(found[0] ?? "");
  await page.getByRole("button", { name: "Approve" }).click();
  await page.locator("#proposal", { hasText: "Proposal 2" }).waitFor();
  await page.locator("#proposal button:enabled").first().waitFor();
  await page.screenshot({ path: `${ROOT}docs/page.png` });
} finally {
  await Promise.all([browser.close(), stage.close()]);
}
