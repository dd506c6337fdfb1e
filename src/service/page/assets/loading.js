// What a van has to load at each of its stops at sources, once its deliveries have been moved.

/** @import { Fleet, Stop, Van } from "./fleet.js" */
/** @import { Quantity } from "./messages.js" */

/** @extends {Map<string, number>} Units by product. */
export class Tally extends Map {
  /** @param {...(Quantity | undefined)} quantities */
  static of(...quantities) {
    const total = new Tally();
    for (const [product, units] of quantities.flatMap((it) => Object.entries(it ?? {}))) {
      total.add(product, units);
    }
    return total;
  }

  /**
   * @param {string} product
   * @param {number} units
   */
  add(product, units) {
    this.set(product, (this.get(product) ?? 0) + units);
  }

  /**
   * Gives how many it could take.
   * @param {string} product
   * @param {number} wanted
   */
  take(product, wanted) {
    const units = Math.max(0, Math.min(wanted, this.get(product) ?? 0));
    this.add(product, -units);
    return units;
  }

  /** @returns {Quantity | undefined} None where it is empty, as in a message. */
  quantity() {
    const each = [...this].filter(([, units]) => units > 0).sort(([a], [b]) => (a < b ? -1 : 1));
    return each.length > 0 ? Object.fromEntries(each) : undefined;
  }
}

/**
 * The goods of a loading that has begun count as on board, though it still heads the route.
 * @param {Fleet} fleet
 * @param {Van} van
 * @param {Stop | undefined} stop
 */
export const isBeingLoaded = ({ now }, van, stop) =>
  van.isAtStop &&
  stop?.source !== undefined &&
  stop === van.stops[0] &&
  Date.parse(stop.predictedStart ?? "") <= now;

/**
 * The service can fill a stop in too, but only for the trip that follows it. That would lose goods
 * that are carried past another source, and those that are loaded to spare.
 * @param {Fleet} fleet
 * @param {Van} van
 * @param {Stop[]} stops
 */
export function loadingOf(fleet, van, stops) {
  const { loads, unused } = follow(fleet, van, van.stops, new Map());
  /** @type {Map<string, Tally>} */ const extras = new Map();
  for (const { key, source = "", quantity = {} } of van.stops.filter((it) => loads.has(it.key))) {
    const extra = new Tally();
    for (const [product, units] of Object.entries(quantity)) {
      const beyond = units - (loads.get(key)?.goods.get(product) ?? 0);
      extra.add(product, unused.get(source)?.take(product, beyond) ?? 0);
    }
    extras.set(key, extra);
  }
  return follow(fleet, van, stops, extras);
}

/**
 * Serves each delivery from what is on board, or else from the latest source before it that has the
 * goods. Sources that were to give them to this van come first.
 * @param {Fleet} fleet
 * @param {Van} van
 * @param {Stop[]} stops
 * @param {Map<string, Tally>} extras What each stop loads whether or not it is needed.
 */
function follow(fleet, van, stops, extras) {
  const isCall = (/** @type {Stop} */ it) => it.source && !isBeingLoaded(fleet, van, it);
  const waitsAt = (/** @type {Stop} */ it) => fleet.orders.get(it.key)?.waitsAt;
  const [spare, lacking] = [Tally.of(van.onBoard), new Tally()];
  const boxes = van.stops.filter((it) => it.packed && !waitsAt(it));
  for (const [product, units] of Tally.of(...boxes.map((it) => it.quantity))) {
    spare.take(product, units);
  }
  /** @type {Map<string, Tally>} By source: what was planned from it and has found no use. */
  const unused = new Map();
  /** @type {Map<string, Tally>} By source: all that it has left. */ const stocks = new Map();
  /** @type {Map<string, {goods: Tally, orders: string[]}>} */ const loads = new Map();
  /** @type {Set<string>} The stops whose goods are not on board by then. */ const short =
    new Set();
  /** @type {Stop[]} Latest first. */ const calls = [];
  /** @type {(call: Stop, product: string, wanted: number) => number} */
  const load = ({ key, source = "" }, product, wanted) => {
    const isUnlimited = fleet.sources.get(source)?.unlimited;
    const units = isUnlimited ? wanted : (stocks.get(source)?.take(product, wanted) ?? 0);
    unused.get(source)?.take(product, units);
    loads.get(key)?.goods.add(product, units);
    spare.add(product, units);
    return units;
  };
  for (const stop of stops) {
    const { key, source = "" } = stop;
    if (isCall(stop)) {
      if (!unused.has(source)) {
        const planned = van.stops.filter((it) => isCall(it) && it.source === source);
        unused.set(source, Tally.of(...planned.map((it) => it.quantity)));
        stocks.set(source, Tally.of(fleet.sources.get(source)?.stock));
      }
      calls.unshift(stop);
      loads.set(key, { goods: new Tally(), orders: [] });
      for (const [product, units] of extras.get(key) ?? []) load(stop, product, units);
    } else if (waitsAt(stop)) {
      const there = calls.filter((it) => it.source === waitsAt(stop));
      const planned = van.stops.includes(stop) && there.find((it) => it.orders?.includes(key));
      const call = planned || there[0];
      if (call) loads.get(call.key)?.orders.push(key);
      else short.add(key);
    } else if (stop.packed) {
      if (!boxes.some((it) => it.key === key)) short.add(key);
    } else if (!source) {
      for (const [product, units] of Object.entries(stop.quantity ?? {})) {
        const missing = () => Math.max(0, units - (spare.get(product) ?? 0));
        for (const call of calls) {
          load(
            call,
            product,
            Math.min(missing(), unused.get(call.source ?? "")?.get(product) ?? 0),
          );
        }
        for (const call of calls) load(call, product, missing());
        if (missing() > 0) short.add(key);
        lacking.add(product, units - spare.take(product, units));
      }
    }
  }
  return { loads, unused, spare, lacking, short };
}
