// What a revision, a proposal or a preview changes, and what that gains and costs.

/** @import { Desk } from "./desk.js" */
/** @import { Revision, Route } from "./messages.js" */

import { el, quoted } from "./dom.js";
import { withKeys } from "./fleet.js";
import { folding, orderLink, paged, vanLink } from "./parts.js";
import { clock, count, goods, MINUTE, milliseconds, minutes, work } from "./words.js";

/**
 * Lateness falls when an order is given up, so beside a loss nothing is shown as a gain in time.
 * @param {Revision} revision
 */
export function headline({ summary, impact = {}, latenessBefore, latenessAfter, drivers = [] }) {
  const [before, after] = [minutes(latenessBefore), minutes(latenessAfter)];
  if (!summary)
    return el("p.tags", el("span.tag.plain", after ? `${after} min late` : "all on time"));
  const { ordersLost = 0, ordersRescued = 0, lateOrdersBefore = 0, lateOrdersAfter = 0 } = impact;
  /** @type {(name: string, from: number, to: number, unit?: string) => HTMLElement | false} */
  const change = (name, from, to, unit = "") => {
    const isOutranked = to < from ? ordersLost > 0 : ordersRescued > ordersLost;
    const tone = isOutranked ? ".plain" : to < from ? ".good" : "";
    return from !== to && el(`span.tag${tone}`, `${name} ${from} → ${to}${unit}`);
  };
  const driving = Math.round(milliseconds(impact.extraDriving) / MINUTE);
  const tags = el(
    "p.tags",
    ordersLost > 0 && el("span.tag.loss", `✖ ${count(ordersLost, "order")} lost`),
    ordersRescued > 0 && el("span.tag.good", `✔ ${count(ordersRescued, "order")} rescued`),
    change("late orders", lateOrdersBefore, lateOrdersAfter),
    change("lateness", before, after, " min") ||
      el("span.tag.plain", after ? "same lateness" : "nobody late"),
    el("span.tag.plain", count(drivers.length, "driver")),
    driving !== 0 &&
      el("span.tag.plain", `${driving > 0 ? "+" : "−"}${Math.abs(driving)} min driving`),
  );
  return Object.assign(tags, { title: summary });
}

/**
 * @param {Desk} desk
 * @param {string} key
 * @param {Revision} revision
 */
export function account(desk, key, revision) {
  return [
    ...paged(desk, `causes ${key}`, revision.causes ?? [], 3, (it) => el("p.cause", it.message)),
    ...transfers(desk, key, revision),
    comparisons(desk, key, revision, !revision.transfers),
  ];
}

/**
 * Those that leave an order with no van come first.
 * @param {Desk} desk
 * @param {string} key
 * @param {Revision} revision
 */
export function transfers(desk, key, { transfers = [] }) {
  const sorted = transfers.toSorted((a, b) => Number(!b.toVehicle) - Number(!a.toVehicle));
  return paged(desk, `transfers ${key}`, sorted, 5, (moved) =>
    el(
      "div.moved",
      el(
        "span.stacked",
        orderLink(desk, moved.order),
        el("small", moved.quantity ? quoted(goods(moved.quantity)) : "collection"),
      ),
      el("span.way", vanLink(desk, moved.fromVehicle), "→", vanLink(desk, moved.toVehicle)),
    ),
  );
}

/**
 * @param {Desk} desk
 * @param {string} key
 * @param {Revision} revision
 * @param {boolean} isOpen
 */
export function comparisons(desk, key, { replaced = [], recovery }, isOpen) {
  const routes = new Map(recovery?.routes?.map((it) => [it.vehicle, it.route]));
  const head = { name: "details.routes", isOpen, title: ["Routes before and after"] };
  const body = () =>
    paged(desk, `routes ${key}`, replaced, 5, ({ vehicle, route }) =>
      el(
        "div.comparison",
        el("h4", vanLink(desk, vehicle, true)),
        chips(desk, route, routes.get(vehicle), "del"),
        chips(desk, routes.get(vehicle), route, "ins"),
      ),
    );
  return replaced.length > 0 && folding(desk, `routes ${key}`, head, body);
}

/**
 * A route's stops, with those marked that the other lacks, and quantities where they differ.
 * @param {Desk} desk
 * @param {Route | undefined} route
 * @param {Route | undefined} other
 * @param {"ins" | "del"} tag
 */
function chips(desk, route, other, tag) {
  const others = new Map(withKeys(other?.stops ?? []).map((stop) => [stop.key, stop]));
  const each = withKeys(route?.stops ?? []).map((stop) => {
    const { key, source, startTime } = stop;
    const [here, there] = [work(stop), others.get(key)];
    const name =
      (source ? desk.fleet.sources.get(source) : desk.fleet.orders.get(key))?.name ?? source ?? key;
    const short = quoted(name.split(",")[0] || name);
    const customer = source ? el("span.source", short) : short;
    const resized = there && (work(there) !== here || `${there.orders}` !== `${stop.orders}`);
    const chip =
      there === undefined
        ? el(`${tag}.chip`, tag === "ins" ? "+" : "−", customer, source && ` (${here})`)
        : el(resized ? "span.chip.resized" : "span.chip", customer, resized && ` (${here})`);
    return el(
      "li",
      el("time", clock(startTime)),
      Object.assign(chip, { title: `${name}: ${here}` }),
    );
  });
  const title = el(
    "li.when",
    tag === "ins" ? "after" : "before",
    each.length === 0 && ": no stops",
  );
  return el("ol.chips", title, ...each);
}
