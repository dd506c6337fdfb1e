// How smooth the page is with 200 vans, beside 6, while fixes arrive and the map is dragged.

import { fixes, town } from "./fleets.ts";
import { launchBrowser, Stage } from "./stage.ts";

const STEPS = 15;

const [browser, stage] = [await launchBrowser(), new Stage()];
try {
  const { url } = await stage.serve();
  console.log("| Vans | Frames a second | 95th percentile, ms | Longest, ms |\n|---|---|---|---|");
  for (const size of [6, 200]) {
    stage.publish(`of-${size}.plan`, town(size));
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await page.goto(`${url}#fleet=of-${size}`);
    await page.locator(".row .visit").first().waitFor();
    await page.evaluate(`window.times = [];
      (function note(time) { if (time) times.push(time); requestAnimationFrame(note); })()`);
    for (let step = 1; step <= STEPS; step++) {
      stage.publish(`of-${size}`, ...fixes(size, step));
      await page.mouse.move(60, 300);
      await page.mouse.down();
      await page.mouse.move(60, step % 2 ? 400 : 200, { steps: 60 });
      await page.mouse.up();
    }
    const times = await page.evaluate<number[]>("times");
    const gaps = times.slice(1).map((time, index) => time - (times[index] ?? time));
    const rate = (1000 * gaps.length) / gaps.reduce((sum, gap) => sum + gap);
    gaps.sort((a, b) => a - b);
    const figures = [size, rate, gaps[Math.floor(0.95 * gaps.length)], gaps.at(-1)];
    console.log(`| ${figures.map((figure) => figure?.toFixed(0)).join(" | ")} |`);
    await page.close();
  }
} finally {
  await Promise.all([browser.close(), stage.close()]);
}
