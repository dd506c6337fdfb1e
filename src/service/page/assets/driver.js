// One driver's work, as their phone would show it.

/** @import { Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { byId, el, quoted, show } from "./dom.js";
import { lateTag } from "./parts.js";
import { address, clock, count, goods, windows } from "./words.js";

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
    el(
      "p.sum",
      "Van ",
      quoted(van.id),
      ` · ${van.words} · ${count(van.stops.length, "stop")} left`,
    ),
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
  const kinds = van.changes.filter((it) => it.order === stop.order).map((it) => it.kind);
  const mark = [...MARKS].find(([kind]) => kinds.includes(kind))?.[1];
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
      mark && el("span.tag.new", mark),
      lateTag(stop),
    ),
  );
}
