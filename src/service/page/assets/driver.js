// One driver's work, as their phone would show it.

/** @import { Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { byId, el, quoted, show } from "./dom.js";
import { lateTag, ordinal } from "./parts.js";
import { address, clock, goods, stopCount, windows } from "./words.js";

/** An instruction names no more boxes than this. */
const NAMED_ORDERS = 12;
const MARKS = new Map([
  ["KIND_ADDED", "new"],
  ["KIND_RESIZED", "new quantity"],
  ["KIND_AMENDED", "changed"],
  ["KIND_REORDERED", "moved"],
  ["KIND_REROUTED", "new road"],
]);

/** @param {Van | undefined} van */
export function drawDriver(van) {
  if (!van) return show(byId("driver"), el("p.empty", "This driver is not in the fleet's plan."));
  const items = van.stops.flatMap((stop, index) => [
    ...breaksBefore(van, index),
    item(van, stop, index),
  ]);
  const end = van.end?.label || van.end?.id;
  show(
    byId("driver"),
    el("h1", quoted(van.driver)),
    el("p.sum", "Van ", quoted(van.id), ` · ${van.words} · ${stopCount(van.stops)} left`),
    van.changes.length > 0 &&
      el(
        "div.news",
        el("h2", "Your route has changed"),
        ...van.changes.map((it) => el("p", it.message)),
      ),
    el("ol", ...items, ...breaksBefore(van, van.stops.length)),
    end &&
      van.endTime &&
      el("p.sum", "Then back to ", quoted(end), `, at about ${clock(van.endTime)}.`),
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
 * @param {Van} van
 * @param {StopDetail} stop
 * @param {number} index
 */
function item(van, stop, index) {
  const { order, source } = stop;
  // A change does not say which of several stops at its source it concerns.
  const isClear = !source || van.stops.filter((it) => it.source === source).length === 1;
  const changes = van.changes.filter((it) => isClear && it.order === order && it.source === source);
  const kinds = changes.map((it) => it.kind);
  const mark = [...MARKS].find(([kind]) => kinds.includes(kind))?.[1];
  return el(
    index === 0 ? "li.next" : "li",
    ordinal(stop, index),
    el(
      "div",
      el("strong", quoted(address(stop))),
      stop.instruction
        ? el("span", quoted(stop.instruction), stop.partial && " It is part of the order.")
        : el("span", quoted(goods(stop.quantity)), stop.partial && ", part of the order"),
      order
        ? el("small", quoted(order), stop.packed && " · its own box", ` · ${windows(stop)}`)
        : stop.windows && el("small", `Open ${windows(stop)}`),
      (stop.orders?.length ?? 0) > NAMED_ORDERS &&
        el("small", "Boxes: ", quoted(stop.orders?.join(", ") ?? "")),
    ),
    el(
      "div.eta",
      el("time", clock(stop.predictedStart)),
      mark && el("span.tag.new", mark),
      lateTag(stop),
    ),
  );
}
