// The day's report, as the service last worked it out.

/** @import { Desk } from "./desk.js" */
/** @import { Child } from "./dom.js" */
/** @import { DayReport, Split } from "./messages.js" */

import { button, byId, el, keyed, link, quoted, redraw } from "./dom.js";
import { dayReport, wordsFor } from "./feed.js";
import { orderLink, paged, vanLink } from "./parts.js";
import { calendar, clock, count, goods } from "./words.js";

const HORIZONS = new Map([
  ["under_10m", "under 10 min ahead"],
  ["10m_to_1h", "10 to 60 min ahead"],
  ["over_1h", "over an hour ahead"],
]);
const UNREACHABLE = "The service is out of reach.";

/** @typedef {{report?: DayReport, fault?: string, isAwaited?: boolean}} Held */

/** @param {Desk} desk */
export const forgetReport = (desk) => desk.remember("report", null);

/** @param {Desk} desk */
async function refresh(desk) {
  const { report } = desk.recall("report", /** @type {Held} */ ({}));
  desk.remember("report", { report, isAwaited: true });
  try {
    desk.remember("report", { report: await (await dayReport(desk.name)).json() });
  } catch (error) {
    desk.remember("report", { report, fault: wordsFor(error, UNREACHABLE) });
  }
}

/** @param {Desk} desk */
export function drawReport(desk) {
  if (desk.fleet.status.time && !desk.recall("report", null)) void refresh(desk);
  const { report, fault, isAwaited } = desk.recall("report", /** @type {Held} */ ({}));
  const state = report && `${report.closed ? "Closed" : "So far,"} at ${when(report.asOf)}`;
  redraw(byId("report"), [desk.plan, desk.version, calendar()], () => [
    el(
      "div.title",
      el("h1", "The day's report"),
      el("span.sum", isAwaited ? "Working it out…" : state),
      button("button", "Refresh", !isAwaited && (() => refresh(desk))),
    ),
    fault && el("p.outcome.failed", "✖ ", fault),
    ...(report ? [...totals(report), ...tables(desk, report)] : []),
  ]);
}

/** @param {Split} split */
function bases(split) {
  const kinds = /** @type {const} */ (["confirmed", "inferred", "predicted"]);
  return kinds.flatMap((kind) => (split[kind] ? `${whole(split[kind])} ${kind}` : [])).join(" · ");
}

/** @param {number | null} number */
const whole = (number) => (number === null ? "–" : `${Math.round(number)}`);

/** @param {string | null} time */
const when = (time) => (time ? clock(time) : "–");

/** @param {DayReport} report */
function totals({ totals, notes }) {
  /** @type {(name: string, split: Split, remark?: string | false) => HTMLElement} */
  const total = (name, split, remark) =>
    el(
      "div.card.total",
      el("h2", name),
      el("p", el("b", whole(split.total)), " ", remark),
      el("small", bases(split)),
    );
  const share = totals.onTimeInFullPercent;
  // Rounded down, so that 100% means all.
  const ofAll =
    share !== null && `of ${count(totals.orders.total, "order")}, ${Math.floor(share)}%`;
  const key = "Confirmed: reported by a driver. Inferred: from GPS. Predicted: yet to happen.";
  const cancelled =
    totals.cancelled > 0 && ` Not counted: ${count(totals.cancelled, "cancelled order")}.`;
  return [
    el(
      "div.totals",
      total("On time and in full", totals.onTimeInFull, ofAll),
      total("In full, but late", totals.late),
      total("Short", totals.short),
      total("Minutes late", totals.minutesLate),
      total("Units short", totals.unitsShort),
    ),
    el("p.sum", key, cancelled),
    ...notes.map((note) => el("p.sum", note)),
  ];
}

/**
 * @param {Desk} desk
 * @param {DayReport} report
 */
function tables(desk, { orders, vans, stops, revisions, etas }) {
  const customer = (/** @type {{order: string, label: string}} */ it) =>
    desk.fleet.orders.has(it.order)
      ? orderLink(desk, it.order)
      : el("span.customer", quoted(it.label || it.order));
  const van = (/** @type {string | null} */ id) => (id ? vanLink(desk, id) : "–");
  const misses = orders.filter(({ outcome }) => outcome === "late" || outcome === "short");
  return [
    table(desk, "Late or short", "misses", misses, {
      Customer: customer,
      Outcome: (it) => el("span.tag", it.outcome),
      "Wanted by": (it) => when(it.windowEnd),
      "Min late": (it) => whole(it.minutesLate),
      "Short of": (it) => quoted(goods(it.short)),
      Basis: (it) => it.basis,
      Why: (it) => el("span.prose", it.reasons.join(" ")),
    }),
    table(desk, "Vans", "vans", vans, {
      Van: (it) => vanLink(desk, it.vehicle, true),
      Driver: (it) => quoted(it.driver),
      "Stops planned": (it) => whole(it.plannedStops),
      Stops: (it) => bases(it.stops) || "0",
      "Units planned": (it) => whole(it.plannedUnits),
      Units: (it) => whole(it.units),
      "Late stops": (it) => whole(it.lateStops),
      "Min late": (it) => whole(it.minutesLate),
      "Last stop planned": (it) => when(it.plannedLastStop),
      "Last stop": (it) => when(it.lastStop),
      Changes: (it) => whole(it.routeChanges),
    }),
    table(desk, "Stops", "stops", stops, {
      Customer: customer,
      "Van planned": (it) => van(it.plannedVehicle),
      Van: (it) => van(it.vehicle),
      "Time planned": (it) => when(it.plannedStart),
      Time: (it) => when(it.start),
      "Units planned": (it) => whole(it.plannedUnits),
      Units: (it) => whole(it.units),
      "Min late": (it) => whole(it.minutesLate),
      Basis: (it) => it.basis ?? "not made",
    }),
    table(desk, "Revisions", "revisions", revisions, {
      Revision: (it) => `${it.revision}`,
      Time: (it) => when(it.time),
      Why: (it) => el("span.prose", it.causes.map(({ message }) => message).join(" ")),
      Effect: (it) => el("span.prose", it.summary),
    }),
    table(desk, "How good the ETAs were", "etas", etas, {
      Told: (it) => HORIZONS.get(it.horizon) ?? it.horizon,
      Confirmed: (it) => whole(it.confirmed),
      Inferred: (it) => whole(it.inferred),
      "Median error, min": (it) => it.medianErrorMinutes.toFixed(1),
      "9 in 10 within, min": (it) => it.p90ErrorMinutes.toFixed(1),
      "Inside their range": (it) => `${it.insideRange} of ${it.withRange}`,
    }),
  ];
}

/**
 * @template T
 * @param {Desk} desk
 * @param {string} title
 * @param {string} part The service's name for it.
 * @param {T[]} rows
 * @param {Record<string, (row: T) => Child>} columns
 */
function table(desk, title, part, rows, columns) {
  const lines = paged(desk, `report ${part}`, rows, 8, (row) =>
    el("tr", ...Object.values(columns).map((cell) => el("td", cell(row)))),
  );
  const more = lines.pop();
  const head = el("thead", el("tr", ...Object.keys(columns).map((name) => el("th", name))));
  const saver = button("button", "Save as CSV", () => save(desk, part));
  saver.ariaLabel = `Save as CSV: ${title}`;
  const fault = desk.recall(`unsaved ${part}`, "");
  const card = el(
    "section.card",
    el("div.title", el("h3", title), rows.length > 0 && saver),
    fault && el("p.outcome.failed", "✖ ", fault),
    rows.length > 0
      ? Object.assign(el("div.wide", el("table", head, el("tbody", ...lines))), { tabIndex: 0 })
      : el("p.sum", "None so far."),
    more,
  );
  return keyed(part, card);
}

/**
 * A plain link could not send the token.
 * @param {Desk} desk
 * @param {string} part
 */
async function save(desk, part) {
  try {
    const text = await (await dayReport(desk.name, `?csv=${part}`)).text();
    // Without this mark, Excel garbles accents.
    const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    Object.assign(link(address), { download: `${desk.name}-${part}.csv` }).click();
    URL.revokeObjectURL(address);
    desk.remember(`unsaved ${part}`, "");
  } catch (error) {
    desk.remember(`unsaved ${part}`, wordsFor(error, UNREACHABLE));
  }
}
