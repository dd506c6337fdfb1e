// What the tests send, and the ways in which they send it.

import * as nats from "@nats-io/transport-node";
import { PATIENCE_MS } from "./processes.ts";

export const time = "2026-01-05T08:00:00Z";
export const position = { latitude: 52.37, longitude: 4.9 };

/** Each driver has one van and one order. A new `id` gives each a new route. */
export function plan(id: string, drivers: string[]): object {
  const windows = [{ start: time, end: "2026-01-05T18:00:00Z" }];
  return {
    id,
    startTime: time,
    products: [{ id: "milk" }],
    locations: [
      { id: "yard", position },
      { id: "shop", position: { ...position, longitude: 4.95 } },
    ],
    orders: drivers.map((_, n) => ({
      id: `o${n}`,
      location: "shop",
      demand: { milk: 1 },
      windows,
    })),
    vehicles: drivers.map((driver, n) => ({
      id: `van${n}`,
      driver,
      startLocation: "yard",
      route: { stops: [{ order: `o${n}` }] },
    })),
  };
}

export function headers(fields: Record<string, string>): nats.MsgHdrs {
  const all = nats.headers();
  for (const [name, value] of Object.entries(fields)) all.set(name, value);
  return all;
}

export function ask(
  from: nats.NatsConnection,
  subject: string,
  body?: object,
  fields?: Record<string, string>,
): Promise<nats.Msg> {
  const options = { timeout: PATIENCE_MS, headers: fields && headers(fields) };
  return from.request(subject, body ? JSON.stringify(body) : "", options);
}

export interface Acknowledgement {
  stream: string;
  seq: number;
  duplicate?: boolean;
  error?: object;
}

export async function store(...request: Parameters<typeof ask>): Promise<Acknowledgement> {
  return (await ask(...request)).json();
}

/** The list grows with all that is heard from now on. */
export async function listen(on: nats.NatsConnection, subject: string): Promise<nats.Msg[]> {
  const heard: nats.Msg[] = [];
  on.subscribe(subject, { callback: (error, message) => void (error || heard.push(message)) });
  await on.flush();
  return heard;
}
