// A driver's link to freshroute, with nothing of Node's in it. main.ts shows its use.
// It reads JSON, so run the service with `--output json`. It needs only the `driver` role.

import { delay, type Msg, type NatsConnection } from "@nats-io/nats-core";

/** The fields in use here. JSON leaves out empty lists, and has 64-bit numbers in quotes. */
export interface RouteUpdate {
  plan?: string;
  revision: string;
  stops?: Stop[];
}

type Units = Record<string, number>;

/** It has an `order`, or a `source` at which the driver loads `quantity` and the packed `orders`. */
export interface Stop {
  order?: string;
  source?: string;
  quantity?: Units;
  orders?: string[];
  collect?: Units;
  instruction?: string;
  note?: string;
}

export type Report =
  | { delivered: { order: string; quantity?: Units; collected?: Units; reason?: string } }
  | { loaded: { source: string; quantity?: Units; orders?: string[] } }
  | { delayed: { until: Date } }
  | { declined: { reason: string } }
  | { acknowledged: object };

/** Several for each stop of a long day. A real app also keeps them on disk. */
const MAX_QUEUED = 500;
const TIMEOUT_MS = 5000;
const RETRY_MS = 1000;
/** The waits before the route is fetched again. They double, and begin anew with each connection. */
const FIRST_RECHECK_MS = 1000;
const LONGEST_RECHECK_MS = 300_000;

export function escapeId(id: string): string {
  const hex = (mark: string) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(id).replace(/[.!~*'()]/g, hex);
}

export class Driver {
  #route?: RouteUpdate;
  #queue: string[] = [];
  #fetchesWanted = 0;
  #fetchesDone = 0;
  #recheck?: ReturnType<typeof setTimeout>;
  #work = Promise.resolve();
  #subjects: Record<"route" | "gps" | "report", string>;

  constructor(
    private nats: NatsConnection,
    fleet: string,
    id: string,
    private show: (route: RouteUpdate) => void,
  ) {
    this.#subjects = {
      route: `freshroute.out.${fleet}.driver.${escapeId(id)}`,
      gps: `freshroute.in.${fleet}.gps.${escapeId(id)}`,
      report: `freshroute.in.${fleet}.report.${escapeId(id)}`,
    };
    // Subscribing comes before fetching, so that no route falls between the two.
    nats.subscribe(this.#subjects.route, {
      callback: (error, message) => (error ? console.error(error.message) : this.#take(message)),
    });
    this.#keepFetching();
    void this.#resumeOnReconnect();
    void nats.closed().then(() => clearTimeout(this.#recheck));
  }

  /** Not queued: the next fix makes up for a lost one. */
  fix(latitude: number, longitude: number, time = new Date()): void {
    const position = { latitude, longitude };
    this.nats.publish(this.#subjects.gps, JSON.stringify({ time, position }));
  }

  /** The report that nothing was handed over, unless the route has no such stop. */
  failure(order: string, reason: string): Report | undefined {
    const stop = this.#route?.stops?.find((it) => it.order === order);
    // With no quantity, it would say that all was delivered.
    const nothing = Object.keys({ ...stop?.quantity, ...stop?.collect }).map((it) => [it, 0]);
    return stop && { delivered: { order, quantity: Object.fromEntries(nothing), reason } };
  }

  /** False if the queue is full. Its id makes a report safe to send twice. */
  report(report: Report): boolean {
    if (this.#queue.length >= MAX_QUEUED) return false;
    const seen = { plan: this.#route?.plan, revision: this.#route?.revision };
    this.#queue.push(
      JSON.stringify({ id: crypto.randomUUID(), time: new Date(), ...seen, ...report }),
    );
    void this.sync();
    return true;
  }

  /** Resolves once the route is fetched and every report is stored, or the connection has ended. */
  sync(): Promise<void> {
    // One at a time, which keeps the reports in order.
    this.#work = this.#work.then(async () => {
      while (!this.nats.isClosed() && (this.#mayLackRoute() || this.#queue.length > 0)) {
        await (this.#mayLackRoute() ? this.#fetch() : this.#send()).catch(() => delay(RETRY_MS));
      }
    });
    return this.#work;
  }

  #mayLackRoute(): boolean {
    return this.#fetchesDone < this.#fetchesWanted;
  }

  /** A replica that is catching up may answer with an old route or none, so one fetch proves nothing. */
  #keepFetching(waitMs = FIRST_RECHECK_MS): void {
    clearTimeout(this.#recheck);
    const next = Math.min(2 * waitMs, LONGEST_RECHECK_MS);
    this.#recheck = setTimeout(() => this.#keepFetching(next), waitMs);
    this.#fetchesWanted += 1;
    void this.sync();
  }

  async #resumeOnReconnect(): Promise<void> {
    for await (const { type } of this.nats.status()) {
      if (type === "reconnect") this.#keepFetching();
    }
  }

  async #fetch(): Promise<void> {
    const wanted = this.#fetchesWanted;
    const subject = `$JS.API.DIRECT.GET.FRESHROUTE_ROUTES.${this.#subjects.route}`;
    const answer = await this.nats.request(subject, "", { timeout: TIMEOUT_MS });
    // 404: this driver has no route yet.
    if (!answer.headers?.hasError) this.#take(answer);
    else if (answer.headers.code !== 404) throw new Error(answer.headers.description);
    this.#fetchesDone = wanted;
  }

  /** Only JetStream's answer shows that a report is stored. */
  async #send(): Promise<void> {
    const answer = await this.nats.request(this.#subjects.report, this.#queue[0], {
      timeout: TIMEOUT_MS,
    });
    if (answer.json<{ error?: object }>().error) throw new Error(answer.string());
    this.#queue.shift();
  }

  #take(message: Msg): void {
    if (message.headers?.get("Content-Type") !== "application/json" || message.data.length === 0) {
      console.error("a route is unreadable: use serve --output json, or a larger max_payload");
      return;
    }
    const route = message.json<RouteUpdate>();
    // A route can come twice, and a fetched one after a newer one.
    if (BigInt(route.revision) <= BigInt(this.#route?.revision ?? 0)) return;
    this.#route = route;
    this.show(route);
    // If the queue is full, the next report does as well, since it names the revision.
    this.report({ acknowledged: {} });
  }
}
