import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { DiagnosticSeverity, Parser } from "@asyncapi/parser";
import { ROOT } from "../../deploy/nats/test/processes.ts";
import { DOCUMENTS } from "./documents.ts";
import { BUF, messages } from "./protos.ts";
import { EITHER, LIMITS, RELAXED, REQUIRED } from "./rules.ts";
import { assertFits, fits, read } from "./support.ts";

test("the committed files are not stale", () => {
  for (const [path, text] of Object.entries(DOCUMENTS)) {
    assert.ok(read(path) === text, `${path} is stale; run \`npm run generate\``);
  }
});

test("the AsyncAPI parser finds no fault", async () => {
  const { document, diagnostics } = await new Parser().parse(read("proto/asyncapi.yaml"));
  assert.deepEqual(
    diagnostics.filter((it) => it.severity <= DiagnosticSeverity.Warning),
    [],
  );
  assert.ok(document);
});

test("every sample fits its message's schema", () => {
  const names = readdirSync(`${ROOT}tests/samples/messages`).filter((it) => it.endsWith(".json"));
  assert.ok(names.length > 0);
  for (const name of names) {
    const [message = ""] = name.split(".");
    const sample = JSON.parse(read(`tests/samples/messages/${name}`));
    // It is only ever sent inside another message.
    if (message === "Recovery") assertFits("SolveResponse", { recovery: sample });
    else assertFits(message, sample);
  }
});

test("a report has one kind, and an incident one effect at most", () => {
  const event = { id: "a", time: "2026-01-05T08:00:00Z" };
  assertFits("Report", { ...event, break_begun: {}, breakdown: null });
  assert.ok(!fits("Report", event));
  assert.ok(!fits("Report", { ...event, breakdown: {}, acknowledged: {} }));
  assert.ok(!fits("Incident", { ...event, closed: true, speedFactor: 0.5 }));
});

test("only a previewed command may lack its id and time", () => {
  const command = { cancelOrder: { order: "hotel" } };
  assertFits("PreviewRequest", { commands: [command] });
  assert.ok(!fits("Command", command));
  assert.ok(!fits("PreviewRequest", { commands: [{ id: "a" }] }));
});

test("each rule names a field that exists", () => {
  const required = [REQUIRED, EITHER]
    .flatMap((it) => Object.entries(it))
    .flatMap(([of, names]) => names.map((it) => `${of}.${it}`));
  for (const rule of [...required, ...Object.keys({ ...LIMITS, ...RELAXED })]) {
    const [message = "", name] = rule.split(".");
    assert.ok(
      messages.get(message)?.field?.some((it) => it.jsonName === name),
      rule,
    );
  }
});

test("the exception in buf.yaml covers only the two enums that it names", () => {
  const config = JSON.stringify({ version: "v2", lint: { use: ["STANDARD"] } });
  const { stdout } = spawnSync(BUF, ["lint", "--config", config], {
    cwd: `${ROOT}proto`,
    encoding: "utf8",
  });
  const wanted = stdout
    .trim()
    .split("\n")
    .map((line) => line.match(/prefixed with "(\w+)"/)?.[1] ?? line);
  assert.deepEqual([...new Set(wanted)], ["DAY_", "REASON_"]);
});
