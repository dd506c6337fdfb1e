// All that a view says of each order, which it has in five places.

/** @import { FleetView, StopDetail, Visit } from "./messages.js" */

import { address } from "./words.js";

/**
 * @typedef {object} Order
 * @property {string} id
 * @property {string} name Its customer and address.
 * @property {StopDetail} place Where and when it is wanted.
 * @property {{van: string, stop: StopDetail}[]} parts The visits that are to come.
 * @property {Visit[]} visits Those that have been made.
 * @property {StopDetail} [unserved] The part that is on no route.
 * @property {string} [whyUnserved]
 * @property {string} [whyLeftAlone]
 * @property {boolean} [isCancelled]
 * @property {string} [pinnedTo]
 * @property {string} [waitsAt] The source at which its box is.
 */

/**
 * @param {FleetView} view
 * @param {{id: string, stops: StopDetail[]}[]} vans
 */
export function ordersOf(view, vans) {
  /** @type {Map<string, Order>} */ const orders = new Map();
  const entry = (/** @type {StopDetail} */ place) => {
    const id = place.order ?? "";
    const order = orders.get(id) ?? { id, name: address(place), place, parts: [], visits: [] };
    orders.set(id, order);
    return order;
  };
  for (const { id: van, stops } of vans) {
    for (const stop of stops) if (!stop.source) entry(stop).parts.push({ van, stop });
  }
  for (const [index, unserved] of (view.unserved ?? []).entries()) {
    const whyUnserved = view.status?.unserved?.[index]?.message;
    Object.assign(entry(unserved), { unserved, whyUnserved });
  }
  for (const { stop, visits = [], cancelled, pinnedVehicle } of view.orders ?? []) {
    Object.assign(entry(stop), { visits, isCancelled: cancelled, pinnedTo: pinnedVehicle });
  }
  for (const { order, message } of view.status?.leftAlone ?? []) {
    Object.assign(orders.get(order) ?? {}, { whyLeftAlone: message });
  }
  for (const { source, orders: waiting = [] } of view.status?.sources ?? []) {
    for (const order of waiting) Object.assign(orders.get(order) ?? {}, { waitsAt: source });
  }
  return orders;
}

/** @param {Order} order */
export const isOwed = (order) => order.parts.length > 0 || order.unserved !== undefined;

/** @param {Order} order */
export const isLate = (order) => order.parts.some(({ stop }) => stop.lateness);

/**
 * The same for stops that are at one point, to some 10 m, and so share a mark.
 * @param {Pick<StopDetail, "location">} stop
 */
export function building({ location }) {
  const { latitude = 0, longitude = 0 } = location?.position ?? {};
  return location?.position ? `${latitude.toFixed(4)} ${longitude.toFixed(4)}` : `${location?.id}`;
}

/**
 * @param {Map<string, Order>} orders
 * @param {StopDetail} stop
 */
export function ordersAt(orders, stop) {
  const here = building(stop);
  return [...orders.values()].filter((order) => building(order.place) === here);
}
