// The command line. docs/operations.md explains it.

import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { connectIssuer, issue, revoke } from "./issue.ts";
import { grantFor, ROLES } from "./roles.ts";
import { init, readIssuer } from "./setup.ts";
import { Refusal } from "./subjects.ts";

const USAGE = `Usage: npm run -s broker -- COMMAND

  init DIR [--prefix freshroute]
  issue DIR HOLDER --url URL [--ca FILE] [--days 30] > FILE
  revoke DIR HOLDER --url URL [--ca FILE]

A holder is one of:
${ROLES}`;

const MAX_DAYS = 3650;

/** npm runs a script in its package's folder, and says where it was called from. */
const path = (given: string) => resolve(process.env.INIT_CWD ?? ".", given);

function seconds(days: string): number {
  if (Number(days) > 0 && Number(days) <= MAX_DAYS) return Math.ceil(Number(days) * 86_400);
  throw new Refusal(`--days: ${JSON.stringify(days)} will not do; give over 0, up to ${MAX_DAYS}`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      prefix: { type: "string", default: "freshroute" },
      url: { type: "string" },
      ca: { type: "string" },
      days: { type: "string", default: "30" },
      help: { type: "boolean", short: "h" },
    },
  });
  const [command, folder, ...holder] = positionals;
  if (values.help) return console.log(USAGE);
  if (command === "init" && folder && holder.length === 0) return init(path(folder), values.prefix);
  if ((command !== "issue" && command !== "revoke") || !folder || !values.url) {
    throw new Refusal(`the command is not whole\n${USAGE}`);
  }
  const issuer = await readIssuer(path(folder));
  const [grant, lifetime] = [grantFor(issuer.prefix, holder), seconds(values.days)];
  const broker = await connectIssuer(issuer, values.url, values.ca && path(values.ca));
  try {
    if (command === "revoke") await revoke(broker, issuer, grant);
    else process.stdout.write(await issue(broker, issuer, grant, lifetime));
  } finally {
    await broker.close();
  }
}

main().catch((error: unknown) => {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = error instanceof Refusal ? 2 : 1;
});
