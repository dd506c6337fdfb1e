// The subjects, with the default prefix. src/service/subjects.rs is their source.

export interface Channel {
  address: string;
  description: string;
  /** A message of proto/, or one of `OTHER_MESSAGES`. */
  message: string;
  /** What the service does here. None: the broker answers, or the subject is the service's own. */
  action?: "send" | "receive";
  reply?: string;
}

const input = (rest: string, message: string, description: string): Channel => {
  const address = `freshroute.in.{fleet}.${rest}`;
  return { address, message, description, action: "receive", reply: "PubAck" };
};
const output = (rest: string, message: string, description: string): Channel => {
  return { address: `freshroute.out.{fleet}.${rest}`, message, description, action: "send" };
};
const request = (address: string, message: string, reply: string, description: string): Channel => {
  return { address, message, reply, description, action: "receive" };
};
const internal = (address: string, description: string): Channel => {
  return { address, description, message: "Opaque" };
};

export const CHANNELS: Record<string, Channel> = {
  plan: input(
    "plan",
    "Plan",
    "Amends the running plan if it has its id and start time, and else replaces it.",
  ),
  gps: input("gps.{id}", "Position", "A fix."),
  owntracks: input("owntracks.{id}", "OwnTracks", "A fix from the OwnTracks app, over MQTT."),
  incident: input("incident", "Incident", "The fleet `all` reaches every fleet."),
  report: input("report.{id}", "Report", "From the driver's app."),
  command: input("command", "Command", "From the dispatcher. It is answered on `result`."),
  route: output("driver.{driver}", "RouteUpdate", "Sent when that driver's work changes."),
  eta: output("eta.{order}", "OrderEta", "For a customer's app."),
  revision: output("revision", "Revision", "With its causes and what moved."),
  alert: output("alert", "Alert", "Sent before any revision that it leads to."),
  rejected: output("rejected", "Rejection", "Under `all` if the input has no possible fleet."),
  result: output("result", "CommandResult", "The answer to each command."),
  proposal: output("proposal", "Proposal", "In approval mode."),
  status: request(
    "freshroute.api.status.{fleet}",
    "Empty",
    "FleetStatus",
    "Answered in the `--output` encoding, or with an empty body for an unknown fleet.",
  ),
  view: request(
    "freshroute.api.view.{fleet}",
    "Empty",
    "FleetView",
    "Answered in the encoding that `Content-Type` names, else as `status` is.",
  ),
  preview: request(
    "freshroute.api.preview.{fleet}",
    "PreviewRequest",
    "PreviewResponse",
    "Answered in the request's encoding within 5 s. Up to 50 commands and 256 KiB, in no object.",
  ),
  solve: request(
    "freshroute.api.solve",
    "SolveRequest",
    "SolveResponse",
    "Answered in the request's encoding. Nothing is remembered.",
  ),
  standingRoute: request(
    "$JS.API.DIRECT.GET.FRESHROUTE_ROUTES.freshroute.out.{fleet}.driver.{driver}",
    "Empty",
    "RouteUpdate",
    "The broker answers with the route that stands, or with status 404.",
  ),
  standingEta: request(
    "$JS.API.DIRECT.GET.FRESHROUTE_OUT.freshroute.out.{fleet}.eta.{order}",
    "Empty",
    "OrderEta",
    "The broker answers with the order's last ETA, or with status 404.",
  ),
  objectChunks: internal("$O.{bucket}.C.{object}", "Large messages. Use an object store client."),
  objectMeta: internal("$O.{bucket}.M.{object}", "Large messages. Use an object store client."),
  commit: internal("freshroute.commit.{fleet}", "The service's own: a fleet's state."),
  lease: internal("freshroute.lease.{instance}", "The service's own: which instances are alive."),
};

const ESCAPED =
  "Each UTF-8 byte outside A-Z, a-z, 0-9, _ and - is written as % and two upper-case hex digits.";

export const PARAMETERS: Record<string, object> = {
  fleet: { description: "1 to 128 of A-Z, a-z, 0-9, _ and -. No fleet is named `all`." },
  id: { description: `A vehicle's id, or its driver's. ${ESCAPED}` },
  driver: { description: `A driver's id. ${ESCAPED}`, examples: ["Zo%C3%AB%20d%2E1"] },
  order: { description: `An order's id. ${ESCAPED}` },
  instance: { description: "One running process of the service." },
  bucket: {
    description: "The second is the service's own.",
    enum: ["freshroute", "freshroute-state"],
  },
  object: { description: "Chosen by the object store's client." },
};

export const OTHER_MESSAGES: Record<string, object> = {
  Empty: {
    summary: "A request with no body.",
    headers: { type: "object", properties: { "Content-Type": { type: "string" } } },
  },
  Opaque: { summary: "No part of this contract.", contentType: "application/octet-stream" },
  OwnTracks: {
    summary: "OwnTracks' own JSON. Only a `location` moves a van.",
    payload: { type: "object", properties: { _type: { type: "string" } } },
  },
  PubAck: {
    summary:
      "From JetStream: the input is stored, and `seq` is its `inputSequence`. It may yet be rejected.",
    payload: {
      type: "object",
      properties: {
        stream: { type: "string" },
        seq: { type: "integer" },
        duplicate: { type: "boolean" },
        error: { type: "object", description: "Set if it was not stored." },
      },
    },
  },
};

const text = (description: string) => ({ type: "string", description });

export const HEADERS = {
  "Content-Type": {
    ...text("Always on what the service sends. Without it, an input's bytes decide."),
    examples: ["application/json", "application/protobuf"],
  },
  "Freshroute-Object": text(
    "The body is empty, and lies under this name in the object store `freshroute`.",
  ),
  "Nats-Msg-Id": text(
    "The same on a repeat of an output. On an input, make it random or leave it out.",
  ),
  traceparent: text(
    "W3C trace context. Revisions, routes and rejections carry on their input's trace.",
  ),
  "Freshroute-Revision": text("The route's revision."),
  "Freshroute-Shared": text(
    "On the service's copy of an incident for `all`: the original's sequence.",
  ),
};

/** The names among `HEADERS` that a message of proto/ may have. */
export function headersOf(message: string): (keyof typeof HEADERS)[] {
  const channel = Object.values(CHANNELS).find((it) => it.message === message);
  const isInput = channel?.reply === "PubAck";
  const applies: Record<keyof typeof HEADERS, boolean> = {
    "Content-Type": true,
    "Freshroute-Object": message !== "PreviewRequest",
    "Nats-Msg-Id": isInput || channel?.action === "send",
    traceparent: isInput || ["Revision", "RouteUpdate", "Rejection"].includes(message),
    "Freshroute-Revision": message === "RouteUpdate",
    "Freshroute-Shared": message === "Incident",
  };
  return (Object.keys(HEADERS) as (keyof typeof HEADERS)[]).filter((name) => applies[name]);
}
