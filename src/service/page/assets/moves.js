// The routes that follow from a dispatcher's moves. They are worked out from the latest view, so
// the moves outlast deliveries and revisions.

/** @import { Fleet, Point, Van } from "./fleet.js" */
/** @import { Command, Quantity, StopDetail } from "./messages.js" */

import { pointOf } from "./fleet.js";

/**
 * @typedef {object} Move
 * @property {string} order
 * @property {string} from Empty: the part that has no van.
 * @property {string} to
 * @property {string | null} before The order that is to follow it. Null: it comes last.
 */

export class Routes {
  /** @type {Map<string, StopDetail[]>} */ #edited = new Map();
  /** @type {Set<Move>} Those whose stop is no longer where they take it from. */ lapsed =
    new Set();
  #fleet;

  /**
   * @param {Fleet} fleet
   * @param {Move[]} moves
   */
  constructor(fleet, moves) {
    this.#fleet = fleet;
    for (const move of moves) this.#make(move);
  }

  /** @param {string} van Empty: the parts that have none. */
  of(van) {
    const standing = van ? this.#fleet.vansById.get(van)?.stops : this.#fleet.unserved;
    return this.#edited.get(van) ?? standing ?? [];
  }

  /** @param {Move} move */
  #make(move) {
    const isIt = (/** @type {StopDetail} */ stop) => stop.order === move.order;
    const without = (/** @type {string} */ van) => this.of(van).filter((stop) => !isIt(stop));
    const stop = this.of(move.from).find(isIt);
    if (!stop) return void this.lapsed.add(move);
    this.#edited.set(move.from, without(move.from));
    const quantity = sum([stop, ...this.of(move.to).filter(isIt)]);
    const stops = without(move.to);
    const place = stops.findIndex(({ order }) => order === move.before);
    stops.splice(place < 0 ? stops.length : place, 0, { ...stop, quantity });
    this.#edited.set(move.to, stops);
  }

  /**
   * What a van has on board beyond its stops. It is negative where it has too little.
   * @param {Van} van
   */
  spare(van) {
    const [promised, onBoard] = [sum(this.of(van.id)), new Map(Object.entries(van.onBoard ?? {}))];
    for (const [product, units] of Object.entries(promised)) {
      onBoard.set(product, (onBoard.get(product) ?? 0) - units);
    }
    return onBoard;
  }

  /**
   * The order before which a stop makes the least detour as the crow flies, among the places at
   * which the van is about within its windows. The preview has the true times.
   * @param {Van} van
   * @param {StopDetail} stop
   */
  nearestPlace(van, stop) {
    const stops = this.of(van.id).filter(({ order }) => order !== stop.order);
    const [door, ...doors] = [stop, ...stops].map((it) => pointOf(it.location?.position));
    const path = [van.position, ...doors, pointOf(van.end?.position)];
    const [opens, closes] = [stop.windows?.[0]?.start, stop.windows?.at(-1)?.end];
    /** @type {(first?: string, second?: string) => number} */
    const hoursPast = (first = "", second = "") =>
      Math.max(0, Date.parse(first) - Date.parse(second) || 0) / 3_600_000;
    const costs = path.slice(1).map((next, place) => {
      const detour = apart(path[place], door) + apart(door, next) - apart(path[place], next);
      const missed =
        hoursPast(stops[place - 1]?.predictedStart, closes) +
        hoursPast(opens, stops[place]?.predictedStart);
      return place === 0 && van.isAtStop ? Number.MAX_VALUE : detour + missed;
    });
    return stops[costs.indexOf(Math.min(...costs))]?.order ?? null;
  }

  /** @returns {Command | undefined} None where the routes are those that stand. */
  command() {
    const plain = (/** @type {StopDetail[]} */ stops = []) =>
      stops.map(({ order, quantity }) => ({ order, quantity }));
    const routes = [...this.#edited].flatMap(([vehicle, edited]) => {
      const [stops, standing] = [plain(edited), plain(this.#fleet.vansById.get(vehicle)?.stops)];
      const isSame = JSON.stringify(stops) === JSON.stringify(standing);
      return vehicle === "" || isSame ? [] : [{ vehicle, route: { stops } }];
    });
    return routes.length > 0 ? { setRoutes: { routes } } : undefined;
  }
}

/**
 * @param {StopDetail[]} stops
 * @returns {Quantity}
 */
function sum(stops) {
  const total = new Map();
  for (const [product, units] of stops.flatMap((stop) => Object.entries(stop.quantity ?? {}))) {
    total.set(product, (total.get(product) ?? 0) + units);
  }
  return Object.fromEntries(total);
}

/**
 * In degrees of latitude, beside which an hour outside a window outweighs any detour in a town.
 * @param {Point | undefined} one
 * @param {Point | undefined} other
 */
const apart = (one, other) => (one && other ? L.latLng(one).distanceTo(other) / 111_000 : 0);
