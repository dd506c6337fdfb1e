// The real service on a broker of its own, a browser, and fleets to show.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { BINARY, env, Processes, ROOT } from "../../deploy/nats/test/processes.ts";
import { osm, tiles } from "./city.ts";

export function launchBrowser() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = folders.flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? found.find(existsSync);
  if (!executablePath) throw new Error("no Chromium on PATH; install it, or name it in CHROMIUM");
  return chromium.launch({ executablePath });
}

export class Stage {
  broker = "";
  #folder = mkdtempSync(join(tmpdir(), "freshroute-page-"));
  #processes = new Processes();
  #servers: Server[] = [];

  /** Gives the process and the first group of each pattern, once its output has them all. */
  async run(args: string[], ...patterns: RegExp[]) {
    const { child, logged } = this.#processes.start(BINARY, args);
    const found = await Promise.all(patterns.map(logged));
    return { child, found };
  }

  /** The first instance brings the broker. */
  async serve(flags: string[] = [], http = "127.0.0.1:0") {
    const broker = this.broker
      ? ["--nats-url", this.broker]
      : ["--nats-url", "nats://127.0.0.1:0", "--local-broker", this.#folder];
    const search = ["--iterations", "500", "--time-limit", "1h", "--threads", "1"];
    const args = ["serve", "--clock", "event", "--http", http, ...search, ...broker, ...flags];
    const patterns = [/address=(\S+)\n/, /INFO (ready)/, ...(this.broker ? [] : [/url="(.+?)"/])];
    const { child, found } = await this.run(args, ...patterns);
    this.broker ||= found[2] ?? "";
    return { child, http: found[0] ?? "", url: `http://${found[0]}/` };
  }

  /** With a real OSRM on the city's map, and a tile server that draws it. */
  async serveCity(flags: string[] = []) {
    const map = this.file("city.osm", osm());
    const engine = this.#processes.start(`${ROOT}scripts/osrm`, ["serve", map, "0"]);
    const roads = await engine.logged(/Listening on: (127\.0\.0\.1:\d+)\n/);
    const background = [
      `--tile-url=${await this.site(tiles)}/{z}/{x}/{y}`,
      "--tile-credit=A made-up city",
    ];
    return this.serve([`--osrm=http://${roads}`, ...background, ...flags]);
  }

  file(name: string, text: string) {
    writeFileSync(join(this.#folder, name), text);
    return join(this.#folder, name);
  }

  /** Returns once the service has applied them. */
  publish(subject: string, ...messages: object[]) {
    const input = messages.map((message) => JSON.stringify(message)).join("\n");
    execFileSync(BINARY, ["publish", subject, "--nats-url", this.broker], {
      env,
      input,
      stdio: "pipe",
    });
  }

  /** Another site, on loopback. */
  async site(answer: RequestListener) {
    const server = createServer(answer).listen(0, "127.0.0.1");
    this.#servers.push(server);
    await once(server, "listening");
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  async close() {
    for (const server of this.#servers) server.close().closeAllConnections();
    await this.#processes.stop();
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
