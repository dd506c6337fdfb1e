// One order in full, with what the dispatcher can do about it.

/** @import { Desk } from "./desk.js" */
/** @import { Child } from "./dom.js" */
/** @import { Van } from "./fleet.js" */
/** @import { StopDetail, Visit } from "./messages.js" */
/** @import { Routes } from "./moves.js" */
/** @import { Order } from "./orders.js" */

import { Controls, command } from "./actions.js";
import { button, el, keyed, menu, quoted } from "./dom.js";
import { addMove, draftedRoutes } from "./draft.js";
import { draggable } from "./drag.js";
import { isOwed, ordersAt } from "./orders.js";
import { cardHead, lateTag, orderLink, vanLink } from "./parts.js";
import { address, clock, goods, windows } from "./words.js";

/**
 * @param {Desk} desk
 * @param {Order} order
 */
export function orderCard(desk, order) {
  const { id, name, place, visits, parts, unserved } = order;
  const neighbours = ordersAt(desk.fleet.orders, place).filter((other) => other !== order);
  const routes = draftedRoutes(desk);
  const holders = ["", ...desk.fleet.vansById.keys()].flatMap((van) =>
    routes.of(van).flatMap((stop) => (stop.order === id ? [{ van, stop }] : [])),
  );
  const card = el(
    "article.card.subject",
    cardHead(desk, quoted(name)),
    el("p.sum", "Order ", quoted(id), ` · wanted ${windows(place)}`),
    el(
      "p.tags",
      stateOf(order),
      order.pinnedTo && el("span", "pinned to ", vanLink(desk, order.pinnedTo)),
    ),
    el(
      "ul.parts",
      ...visits.map((visit) => visitLine(desk, visit)),
      ...parts.map(({ van, stop }) => draggable(partLine(desk, van, stop), van, id)),
      unserved &&
        draggable(line("✖", unserved, el("span.risk", "no van"), order.whyUnserved), "", id),
    ),
    order.whyLeftAlone && el("p.sum", order.whyLeftAlone),
    ...(desk.mayAct ? holders.map(({ van, stop }) => mover(desk, routes, van, stop)) : []),
    controls(desk, order),
    neighbours.length > 0 && el("h4", "Also at this address"),
    ...neighbours.map((other) => orderLine(desk, other)),
  );
  return keyed(`order ${id}`, card);
}

/**
 * @param {Desk} desk
 * @param {Order} order
 */
export function orderLine(desk, order) {
  const vans = new Set([
    ...order.visits.map((it) => it.vehicle),
    ...order.parts.map((it) => it.van),
  ]);
  const state = el("span.way", stateOf(order), ...[...vans].map((van) => vanLink(desk, van)));
  return keyed(order.id, el("div.moved", orderLink(desk, order.id), state));
}

/** @param {Order} order */
function stateOf({ isCancelled, unserved, parts, visits }) {
  if (isCancelled) return el("span.tag.plain", "cancelled");
  if (unserved) return el("span.tag", parts.length > 0 ? "✖ a part has no van" : "✖ no van");
  const times = parts.map(({ stop }) => stop.predictedStart ?? "");
  const last = parts[times.indexOf(times.toSorted().at(-1) ?? "")]?.stop;
  if (last) return lateTag(last) || el("span.tag.plain", `due ${clock(last.predictedStart)}`);
  const isSure = visits.every((visit) => visit.confirmed);
  return el("span.tag.good", isSure ? "✔ delivered" : "probably delivered");
}

/**
 * @param {string} when
 * @param {Pick<StopDetail, "quantity">} what
 * @param {Child} who
 * @param {...Child} remarks
 */
const line = (when, { quantity }, who, ...remarks) =>
  el("li", el("time", when), el("b", quoted(goods(quantity))), who, el("small", ...remarks));

/**
 * @param {Desk} desk
 * @param {Visit} visit
 */
function visitLine(desk, visit) {
  const source = visit.confirmed ? "Reported by the driver" : "Inferred from GPS";
  const reason = visit.reason ? [": ", quoted(visit.reason)] : [];
  return line(clock(visit.startTime), visit, vanLink(desk, visit.vehicle, true), source, ...reason);
}

/**
 * @param {Desk} desk
 * @param {string} id
 * @param {StopDetail} stop
 */
function partLine(desk, id, stop) {
  const { stops = [], driver = "" } = desk.fleet.vansById.get(id) ?? {};
  const place = `Expected as stop ${stops.indexOf(stop) + 1} of ${stops.length}, with `;
  // An only part's lateness is the order's, which stands above it.
  const { parts = [], unserved } = desk.fleet.orders.get(stop.order) ?? {};
  const isSplit = parts.length > 1 || unserved !== undefined;
  const remarks = [place, quoted(driver), " ", isSplit && lateTag(stop)];
  return line(clock(stop.predictedStart), stop, vanLink(desk, id, true), ...remarks);
}

/**
 * @param {Desk} desk
 * @param {Routes} routes
 * @param {string} from
 * @param {StopDetail} stop
 */
function mover(desk, routes, from, stop) {
  const key = JSON.stringify(["move", from, stop.order]);
  const vans = desk.fleet.vans.filter((van) => !van.isBrokenDown && !van.isWithdrawn);
  const chosen = vans.find(({ id }) => id === desk.recall(key, from));
  const van = chosen ?? vans.find((it) => lacking(routes, it, stop).length === 0) ?? vans[0];
  if (!van) return false;
  const others = routes.of(van.id).filter(({ order }) => order !== stop.order);
  /** @type {[string, string][]} No order's id is empty, or begins with a line break. */
  const places = [
    ["\nnearest", "at the nearest place"],
    ...others.map((it) => /** @type {[string, string]} */ ([it.order, `before ${address(it)}`])),
    ["", "last"],
  ];
  const place = desk.recall(`${key} ${van.id}`, "\nnearest");
  const move = () => {
    const before = place === "\nnearest" ? routes.nearestPlace(van, stop) : place || null;
    addMove(desk, { order: stop.order, from, to: van.id, before });
  };
  const offer = (/** @type {Van} */ it) => {
    if (it.id === from)
      return it.stops.some(({ order }) => order === stop.order) ? "same van" : "your move";
    const short = lacking(routes, it, stop);
    return short.length > 0 ? `lacks ${goods(Object.fromEntries(short))}` : "has the goods";
  };
  return el(
    "div.mover",
    el("h4", "Move ", quoted(goods(stop.quantity)), " to"),
    menu(
      "Van",
      vans.map((it) => [it.id, `${it.id} (${offer(it)})`]),
      van.id,
      (id) => desk.remember(key, id),
    ),
    menu("Place in the route", places, place, (it) => desk.remember(`${key} ${van.id}`, it)),
    button("button", "Preview", move),
  );
}

/**
 * @param {Routes} routes
 * @param {Van} van
 * @param {StopDetail} stop
 */
function lacking(routes, van, stop) {
  const spare = routes.spare(van);
  return Object.entries(stop.quantity ?? {})
    .map(([product, units]) => /** @type {const} */ ([product, units - (spare.get(product) ?? 0)]))
    .filter(([, units]) => units > 0);
}

/**
 * @param {Desk} desk
 * @param {Order} order
 */
function controls(desk, order) {
  const group = new Controls(desk, `order ${order.id}`);
  if (!isOwed(order)) return group.draw();
  /** @type {(label: string, vehicle: string, done: string) => HTMLElement} */
  const pin = (label, vehicle, done) =>
    group.button(label, command(desk, { pinOrder: { order: order.id, vehicle } }, done));
  const pins = order.pinnedTo
    ? [pin("Unpin", "", "Any van may deliver it.")]
    : order.parts.map(({ van }) => {
        const label = `Pin to van ${desk.fleet.vansById.get(van)?.short}`;
        return pin(label, van, `Only ${van} may deliver it.`);
      });
  const cancel = command(desk, { cancelOrder: { order: order.id } }, "The order is cancelled.");
  const question = "Cancel all that it is still owed?";
  return group.draw(...pins, group.careful("Cancel order", question, cancel));
}
