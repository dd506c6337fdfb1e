// The programs that a test starts, and how it waits for them. The tests under tests/ use it too.

import assert from "node:assert/strict";
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const BINARY = process.env.FRESHROUTE_BIN ?? `${ROOT}target/debug/freshroute`;

const { PATH, NATS_SERVER_BIN, OSRM_HOME } = process.env;
/** Without the developer's own settings, which could name somebody's real broker. */
export const env = { PATH, NATS_SERVER_BIN, OSRM_HOME };

/** Only a failing test waits this long. */
export const PATIENCE_MS = 60_000;

export async function until<T>(what: string, probe: () => Promise<T> | T): Promise<NonNullable<T>> {
  for (const began = Date.now(); Date.now() - began < PATIENCE_MS; await pause(10)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`timed out waiting for ${what}`);
}

export class Processes {
  #children: ChildProcess[] = [];

  start(program: string, args: string[], cwd?: string) {
    const child = spawn(program, args, { cwd, env });
    this.#children.push(child);
    let output = "";
    const hear = (chunk: Buffer | Error) => {
      output += chunk;
    };
    for (const stream of [child.stdout, child.stderr]) stream.on("data", hear);
    child.on("error", hear);
    const log = () => {
      const isRunning = child.exitCode === null && child.signalCode === null;
      assert.ok(isRunning, `${program} ended early:\n${output.slice(-2000)}`);
      return output;
    };
    /** Waits for the pattern in the log, and gives its first group. */
    const logged = (pattern: RegExp) => until(`${pattern}`, () => log().match(pattern)?.[1]);
    return { child, log, logged };
  }

  /** Last first, so that a service ends before its broker. */
  async stop(signal?: NodeJS.Signals): Promise<void> {
    for (const child of this.#children.splice(0).reverse()) {
      if (child.kill(signal)) await once(child, "exit");
    }
  }
}
