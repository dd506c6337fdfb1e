// One driver's work, as their phone would show it.

/** @import { Van } from "./fleet.js" */
/** @import { Revision, StopDetail } from "./messages.js" */

import { byId, el, quoted, redraw } from "./dom.js";
import { address, clock, count, goods, minutes, windows, zoneName } from "./words.js";

/**
 * @param {Van | undefined} van
 * @param {Revision[]} revisions Newest first.
 */
export function drawDriver(van, revisions) {
  const latest = revisions.find((it) => it.replaced?.some((old) => old.vehicle === van?.id));
  redraw(byId("driver"), [van ?? null, latest?.revision, zoneName()], () => {
    if (!van) return [el("p.empty", "This driver is not in the fleet's plan.")];
    const before = latest?.replaced?.find((old) => old.vehicle === van.id)?.route?.stops;
    const had = before && new Set(before.map((stop) => stop.order));
    const items = van.stops.flatMap((stop, index) => [
      ...breaksBefore(van, index),
      item(stop, index, had ? !had.has(stop.order) : false),
    ]);
    const end = van.end?.label || van.end?.id;
    return [
      el("h1", quoted(van.driver)),
      el(
        "p.sum",
        "Van ",
        quoted(van.id),
        ` · ${van.words} · ${count(van.stops.length, "stop")} left`,
      ),
      latest && news(latest, van.id),
      el("ol", ...items, ...breaksBefore(van, van.stops.length)),
      end && el("p.sum", "Then back to ", quoted(end), `, at about ${clock(van.endTime)}.`),
    ];
  });
}

/**
 * @param {Revision} revision
 * @param {string} van
 */
function news(revision, van) {
  const moves = (revision.transfers ?? []).map(({ order, fromVehicle, toVehicle, quantity }) => {
    if (toVehicle === van)
      return el("p", "+ Deliver ", quoted(goods(quantity)), " to ", quoted(order));
    return (
      fromVehicle === van && el("p", "− No longer ", quoted(goods(quantity)), " to ", quoted(order))
    );
  });
  return el(
    "div.news",
    el("h2", `Your route changed at ${clock(revision.time)}`),
    el("p", revision.causes?.[0]?.message),
    ...moves,
  );
}

/**
 * @param {Van} van
 * @param {number} index
 */
function breaksBefore(van, index) {
  return van.breaks
    .filter((rest) => (rest.beforeStop ?? 0) === index)
    .map((rest) => el("li.rest", `Break, ${clock(rest.startTime)}–${clock(rest.endTime)}`));
}

/**
 * @param {StopDetail} stop
 * @param {number} index
 * @param {boolean} isNew
 */
function item(stop, index, isNew) {
  return el(
    index === 0 ? "li.next" : "li",
    el("span.order", `${index + 1}`),
    el(
      "div",
      el("strong", quoted(address(stop))),
      el("span", quoted(goods(stop.quantity)), stop.partial && ", part of the order"),
      el("small", quoted(stop.order), ` · ${windows(stop)}`),
    ),
    el(
      "div.eta",
      el("time", clock(stop.predictedStart)),
      isNew && el("span.gain", "new"),
      stop.lateness && el("span.tag", `▲ ${minutes(stop.lateness)} min late`),
    ),
  );
}
