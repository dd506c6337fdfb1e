// One order in full, with what the dispatcher can do about it.

/** @import { Desk } from "./desk.js" */
/** @import { Child } from "./dom.js" */
/** @import { Stop, Van } from "./fleet.js" */
/** @import { StopDetail, Visit } from "./messages.js" */
/** @import { Routes } from "./moves.js" */
/** @import { Order } from "./orders.js" */

import { Controls, command } from "./actions.js";
import { button, el, keyed, menu, quoted } from "./dom.js";
import { addMove, draftedRoutes } from "./draft.js";
import { draggable } from "./drag.js";
import { isOwed, ordersAt } from "./orders.js";
import { cardHead, lateTag, orderLink, sourceName, vanLink } from "./parts.js";
import { address, clock, goods, windows, work } from "./words.js";

/**
 * @param {Desk} desk
 * @param {Order} order
 */
export function orderCard(desk, order) {
  const { id, name, place, visits, parts, unserved } = order;
  const neighbours = ordersAt(desk.fleet.orders, place).filter((other) => other !== order);
  const routes = draftedRoutes(desk);
  const holders = ["", ...desk.fleet.vansById.keys()].flatMap((van) =>
    routes.of(van).flatMap((stop) => (stop.key === id ? [{ van, stop }] : [])),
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
        draggable(line("✖", work(unserved), el("span.risk", "no van"), order.whyUnserved), "", id),
    ),
    boxLine(desk, order),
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

/**
 * Where a packed order's goods are.
 * @param {Desk} desk
 * @param {Order} order
 */
function boxLine(desk, { id, place, parts: [part], waitsAt }) {
  if (!waitsAt) {
    return place.packed && part && el("p.sum", "Its box is on van ", vanLink(desk, part.van), ".");
  }
  const loader = desk.fleet.vans.find(({ stops }) => stops.some((it) => it.orders?.includes(id)));
  const time = loader?.stops.find((it) => it.orders?.includes(id))?.predictedStart;
  return el(
    "p.sum",
    ...(desk.fleet.sources.get(waitsAt)?.isVan
      ? ["Its box is on van ", vanLink(desk, waitsAt), ", which has broken down."]
      : ["Its box waits at ", sourceName(desk, waitsAt), "."]),
    ...(loader ? [" Van ", vanLink(desk, loader.id), ` loads it at ${clock(time)}.`] : []),
  );
}

/** @param {Order} order */
function stateOf({ isCancelled, unserved, parts, visits }) {
  if (isCancelled) return el("span.tag.plain", "cancelled");
  if (unserved) return el("span.tag", parts.length > 0 ? "✖ a part has no van" : "✖ no van");
  const times = parts.map(({ stop }) => stop.predictedStart ?? "");
  const last = parts[times.indexOf(times.toSorted().at(-1) ?? "")]?.stop;
  if (last) return lateTag(last) || el("span.tag.plain", `due ${clock(last.predictedStart)}`);
  const isSure = visits.every((visit) => visit.confirmed);
  const isCollection = visits.some((it) => it.collected) && !visits.some((it) => it.quantity);
  const done = isCollection ? "collected" : "delivered";
  return el("span.tag.good", isSure ? `✔ ${done}` : `probably ${done}`);
}

/**
 * @param {string} when
 * @param {string} what
 * @param {Child} who
 * @param {...Child} remarks
 */
const line = (when, what, who, ...remarks) =>
  el("li", el("time", when), el("b", quoted(what)), who, el("small", ...remarks));

/**
 * @param {Desk} desk
 * @param {Visit} visit
 */
function visitLine(desk, visit) {
  const source = visit.confirmed ? "Reported by the driver" : "Inferred from GPS";
  const reason = visit.reason ? [": ", quoted(visit.reason)] : [];
  const { quantity, collected } = visit;
  const done = [
    (quantity || !collected) && goods(quantity),
    collected && `collected ${goods(collected)}`,
  ];
  return line(
    clock(visit.startTime),
    done.filter(Boolean).join(", "),
    vanLink(desk, visit.vehicle, true),
    source,
    ...reason,
  );
}

/**
 * @param {Desk} desk
 * @param {string} id
 * @param {StopDetail} stop
 */
function partLine(desk, id, stop) {
  const { stops = [], driver = "" } = desk.fleet.vansById.get(id) ?? {};
  const place = `Expected as stop ${stops.findIndex((it) => it.order === stop.order) + 1} of ${stops.length}, with `;
  // An only part's lateness is the order's, which stands above it.
  const { parts = [], unserved } = desk.fleet.orders.get(stop.order ?? "") ?? {};
  const isSplit = parts.length > 1 || unserved !== undefined;
  const remarks = [place, quoted(driver), " ", isSplit && lateTag(stop)];
  return line(clock(stop.predictedStart), work(stop), vanLink(desk, id, true), ...remarks);
}

/**
 * @param {Desk} desk
 * @param {Routes} routes
 * @param {string} from
 * @param {Stop} stop
 */
function mover(desk, routes, from, stop) {
  const key = JSON.stringify(["move", from, stop.key]);
  const vans = desk.fleet.vans.filter((van) => !van.isBrokenDown && !van.isWithdrawn);
  const chosen = vans.find(({ id }) => id === desk.recall(key, from));
  const van = chosen ?? vans.find((it) => !shortfall(routes, it, stop)) ?? vans[0];
  if (!van) return false;
  const others = routes.of(van.id).filter((it) => it.key !== stop.key);
  // A route may stop at one source several times.
  const before = (/** @type {Stop} */ it) =>
    `before ${address(it)}${it.source ? ` (stop ${routes.of(van.id).indexOf(it) + 1})` : ""}`;
  /** @type {[string, string][]} No stop has either of these two keys. */
  const places = [
    ["\nnearest", "at the nearest place"],
    ...others.map((it) => /** @type {[string, string]} */ ([it.key, before(it)])),
    ["", "last"],
  ];
  const place = desk.recall(`${key} ${van.id}`, "\nnearest");
  const box = desk.fleet.sources.get(desk.fleet.orders.get(stop.key)?.waitsAt ?? "");
  const lacking = !box && !stop.packed && van.id !== from && shortfall(routes, van, stop);
  const sources = [...desk.fleet.sources.values()].filter(
    ({ unlimited, stock }) =>
      lacking &&
      (unlimited || Object.entries(lacking).every(([it, units]) => (stock[it] ?? 0) >= units)),
  );
  const via = sources.find(({ id }) => id === desk.recall(`${key} via`, ""))?.id;
  const move = () => {
    const next = place === "\nnearest" ? routes.nearestPlace(van, stop) : place || null;
    addMove(desk, { key: stop.key, from, to: van.id, before: next, ...(via && { via }) });
  };
  const offer = (/** @type {Van} */ it) => {
    if (it.id === from)
      return it.stops.some(({ key }) => key === stop.key) ? "same van" : "your move";
    const short = shortfall(routes, it, stop);
    if (box) return `${short ? "needs a stop" : "stops"} at ${box.name}`;
    if (stop.packed) return short ? "lacks the box" : "has the box";
    if (short) return `lacks ${goods(short)}`;
    return stop.quantity ? "has the goods" : "needs no goods";
  };
  return el(
    "div.mover",
    el("h4", "Move ", quoted(stop.quantity ? goods(stop.quantity) : "the collection"), " to"),
    menu(
      "Van",
      vans.map((it) => [it.id, `${it.id} (${offer(it)})`]),
      van.id,
      (id) => desk.remember(key, id),
    ),
    sources.length > 0 &&
      menu(
        "Where it loads what it lacks",
        [
          ["", "with no new loading"],
          ...sources.map(
            (it) => /** @type {[string, string]} */ ([it.id, `loading at ${it.name}`]),
          ),
        ],
        via ?? "",
        (id) => desk.remember(`${key} via`, id),
      ),
    menu("Place in the route", places, place, (it) => desk.remember(`${key} ${van.id}`, it)),
    button("button", "Preview", move),
  );
}

/**
 * What a van would lack for a stop at the end of its route. None: nothing.
 * @param {Routes} routes
 * @param {Van} van
 * @param {Stop} stop
 */
function shortfall(routes, van, stop) {
  const { lacking, short } = routes.loading(van, [...routes.of(van.id), stop]);
  const own = [...lacking].filter(
    ([it, units]) => units > 0 && Object.hasOwn(stop.quantity ?? {}, it),
  );
  return short.has(stop.key) ? Object.fromEntries(own) : undefined;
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
