// A driver's app in a terminal. The service must run with `--output json`, on a broker with a
// WebSocket port.
//
//   npm ci --workspace examples/driver-app && cd examples/driver-app
//   npm start -- wss://broker.example:8443 FLEET DRIVER [CREDENTIALS_FILE]
//
// It prints each new route with its instructions and notes. Type `help` for what a driver can say.
// To trust a private authority, name its certificate in NODE_EXTRA_CA_CERTS.

import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { credsAuthenticator, wsconnect } from "@nats-io/nats-core";
import WebSocket from "ws";
import { Driver, type Stop } from "./driver.ts";

// Node 20 has none of its own.
Object.assign(globalThis, { WebSocket });

const [url, fleet, id, credentials] = process.argv.slice(2);
if (!url || !fleet || !id) throw new Error("give URL FLEET DRIVER [CREDENTIALS_FILE]");

const nats = await wsconnect({
  servers: url,
  authenticator: credentials ? credsAuthenticator(readFileSync(credentials)) : undefined,
  // By default the client gives up after ten tries, and takes minutes to notice a dead link.
  maxReconnectAttempts: -1,
  pingInterval: 15_000,
});
void (async () => {
  for await (const { type } of nats.status()) {
    if (type === "disconnect" || type === "reconnect")
      console.log(type === "reconnect" ? "online" : "offline");
  }
})();
// As when the credentials expire.
void nats.closed().then((error) => {
  if (error) throw error;
});

const driver = new Driver(nats, fleet, id, ({ revision, stops = [] }) => {
  const name = (stop: Stop) => stop.order ?? stop.source;
  console.log(`route ${revision}: ${stops.map(name).join(", ") || "no stops"}`);
  for (const stop of stops) {
    for (const words of [stop.instruction, stop.note])
      if (words) console.log(`  ${name(stop)}: ${words}`);
  }
});

for await (const line of createInterface({ input: process.stdin })) {
  const [word, ...rest] = line.trim().split(" ");
  const [first = Number.NaN, second = Number.NaN] = rest.map(Number);
  const [order = "", ...reason] = rest.join(" ").split(": ");
  const failure = word === "failed" && driver.failure(order, reason.join(": "));
  const tell = (isQueued: boolean) =>
    console.log(isQueued ? `queued: ${line}` : `queue full: ${line}`);
  if (word === "fix" && Number.isFinite(first + second)) {
    driver.fix(first, second);
  } else if (word === "delivered" && rest.length > 0) {
    tell(driver.report({ delivered: { order: rest.join(" ") } }));
  } else if (word === "loaded" && rest.length > 0) {
    tell(driver.report({ loaded: { source: rest.join(" ") } }));
  } else if (failure) {
    tell(driver.report(failure));
  } else if (word === "decline") {
    tell(driver.report({ declined: { reason: rest.join(" ") } }));
  } else if (word === "delayed" && first >= 0) {
    tell(driver.report({ delayed: { until: new Date(Date.now() + first * 60_000) } }));
  } else {
    console.log(
      "type: fix LATITUDE LONGITUDE, delivered ORDER, loaded SOURCE, failed ORDER: REASON, delayed MINUTES or decline REASON",
    );
  }
}
await driver.sync();
await nats.drain();
