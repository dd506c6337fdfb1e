// The real service on a broker of its own, a browser, and fleets to show.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const BINARY = process.env.FRESHROUTE_BIN ?? "../../target/debug/freshroute";
// Without the developer's own settings, which could name somebody's real broker.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("FRESHROUTE_")),
);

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
  #children: ChildProcess[] = [];
  #servers: Server[] = [];

  /** Gives the process and the first group of each pattern, once its output has them all. */
  async run(args: string[], ...patterns: RegExp[]) {
    const child = spawn(BINARY, args, { env });
    this.#children.push(child);
    let output = "";
    const found = await new Promise<string[]>((resolve, reject) => {
      const hear = (chunk: Buffer) => {
        output += chunk;
        const groups = patterns.map((pattern) => output.match(pattern)?.[1]);
        if (groups.every((group) => group !== undefined)) resolve(groups);
      };
      child.stdout.on("data", hear);
      child.stderr.on("data", hear);
      child.on("error", reject).on("exit", () => reject(new Error(`it ended early:\n${output}`)));
    });
    return { child, found };
  }

  /** The first instance brings the broker. */
  async serve(flags: string[] = [], http = "127.0.0.1:0") {
    const broker = this.broker
      ? ["--nats-url", this.broker]
      : ["--nats-url", "nats://127.0.0.1:0", "--local-broker", this.#folder];
    const search = ["--iterations", "500", "--time-limit", "1h", "--threads", "1"];
    const args = ["serve", "--clock", "event", "--http", http, ...search, ...broker, ...flags];
    const patterns = [/address=(\S+)\n/, /INFO (ready)/, this.broker ? /()/ : /url="(.+?)"/];
    const { child, found } = await this.run(args, ...patterns);
    this.broker ||= found[2] ?? "";
    return { child, http: found[0] ?? "", url: `http://${found[0]}/` };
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
    for (const child of this.#children.reverse()) {
      if (child.kill()) await once(child, "exit");
    }
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
