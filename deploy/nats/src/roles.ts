// Who may do what. This file is the whole policy.

import type { Export, Permissions } from "@nats-io/jwt";
import { bucket, checkFleet, escapeId, Refusal, stream } from "./subjects.ts";

/** What one holder's account takes from the service's. Nothing else crosses between the two. */
export interface Grant {
  /** Names the account, so that a later grant to the same holder replaces this one. */
  holder: string;
  sends: string[];
  hears: string[];
  /** -1: the broker's own limit. */
  maxPayload: number;
  maxConnections: number;
  /** Whether it may use the broker's plain port, and not only its WebSocket. */
  isBackEnd: boolean;
}

// A fix or a report takes a few hundred bytes. A phone that changes networks leaves dead
// connections behind for some minutes.
const PHONE = { maxPayload: 16 * 1024, maxConnections: 16, isBackEnd: false };
const OFFICE = { maxPayload: -1, maxConnections: 256, isBackEnd: true };

export const ROLES = `  driver FLEET DRIVER
  customer FLEET ORDER
  dispatcher FLEET NAME
  platform NAME`;

export function grantFor(prefix: string, words: string[]): Grant {
  const [role, first = "", second = ""] = words;
  if (role === "platform" && words.length === 2) return platform(prefix, escapeId(first));
  const inFleet = new Map(Object.entries({ driver, customer, dispatcher })).get(role ?? "");
  if (inFleet && words.length === 3) return inFleet(prefix, checkFleet(first), escapeId(second));
  throw new Refusal(`name the holder as one of:\n${ROLES}`);
}

function driver(prefix: string, fleet: string, id: string): Grant {
  const route = `${prefix}.out.${fleet}.driver.${id}`;
  const sends = [
    `${prefix}.in.${fleet}.gps.${id}`,
    `${prefix}.in.${fleet}.report.${id}`,
    `$JS.API.DIRECT.GET.${stream(prefix, "ROUTES")}.${route}`,
  ];
  return { ...PHONE, holder: `driver.${fleet}.${id}`, sends, hears: [route] };
}

function customer(prefix: string, fleet: string, order: string): Grant {
  const eta = `${prefix}.out.${fleet}.eta.${order}`;
  const sends = [`$JS.API.DIRECT.GET.${stream(prefix, "OUT")}.${eta}`];
  return { ...PHONE, holder: `customer.${fleet}.${order}`, sends, hears: [eta] };
}

function dispatcher(prefix: string, fleet: string, name: string): Grant {
  const outputs = `${prefix}.out.${fleet}.>`;
  const sends = [
    `${prefix}.in.${fleet}.command`,
    `${prefix}.in.${fleet}.incident`,
    `${prefix}.api.status.${fleet}`,
    `${prefix}.api.view.${fleet}`,
    `${prefix}.api.preview.${fleet}`,
    `${prefix}.api.solve`,
    ...["ROUTES", "OUT"].map((role) => `$JS.API.DIRECT.GET.${stream(prefix, role)}.${outputs}`),
  ];
  return { ...OFFICE, holder: `dispatcher.${fleet}.${name}`, sends, hears: [outputs] };
}

// It gets no consumers: one delivers to any subject that its maker names, a route's included.
function platform(prefix: string, name: string): Grant {
  const streams = ["IN", "OUT", "ROUTES"].map((role) => stream(prefix, role));
  const sends = [
    `${prefix}.in.>`,
    `${prefix}.api.>`,
    `$O.${bucket(prefix)}.>`,
    // Without it the broker races each answer below with "JetStream not enabled for account".
    "$JS.API.INFO",
    ...[...streams, `OBJ_${bucket(prefix)}`].flatMap((name) => [
      `$JS.API.STREAM.INFO.${name}`,
      `$JS.API.STREAM.MSG.GET.${name}`,
      `$JS.API.DIRECT.GET.${name}`,
      `$JS.API.DIRECT.GET.${name}.>`,
    ]),
  ];
  return { ...OFFICE, holder: `platform.${name}`, sends, hears: [`${prefix}.out.>`] };
}

/** What the service's account offers. Only the issuer can sign an account that takes any of it. */
export function serviceExports(prefix: string): Export[] {
  const requests = [`${prefix}.in.>`, `${prefix}.api.>`, `$O.${bucket(prefix)}.>`, "$JS.API.>"];
  return [
    { name: "outputs", subject: `${prefix}.out.>`, type: "stream" },
    ...requests.map((subject): Export => ({ name: subject, subject, type: "service" })),
  ];
}

/** The service writes no plan, and deletes no stream. Its page sends commands and reports. */
export function servicePermissions(prefix: string): Permissions {
  const calls = ["CREATE", "UPDATE", "INFO", "PURGE", "MSG"].map((call) => `STREAM.${call}.>`);
  const allow = [
    `${prefix}.>`,
    `$O.${bucket(prefix)}.>`,
    `$O.${bucket(prefix)}-state.>`,
    ...[...calls, "INFO", "CONSUMER.>", "DIRECT.GET.>"].map((call) => `$JS.API.${call}`),
    "$JS.ACK.>",
    "$JS.FC.>",
    // Answers, to its own account and to others.
    "_INBOX.>",
    "_R_.>",
  ];
  const deny = [`${prefix}.in.*.plan`];
  return { pub: { allow, deny }, sub: { allow: [`${prefix}.>`, "_INBOX.>"] } };
}
