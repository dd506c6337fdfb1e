// The routes that follow from a dispatcher's moves. They are worked out from the latest view, so
// the moves outlast deliveries and revisions.

/** @import { Fleet, Point, Stop, Van } from "./fleet.js" */
/** @import { Command, Work } from "./messages.js" */

import { pointOf } from "./fleet.js";
import { isBeingLoaded, loadingOf, Tally } from "./loading.js";

/** Begins the key of a stop at a source that a move has added. */
export const ADDED = "\nfor ";
/** A stop without its goods outweighs any detour or lateness. */
const SHORTAGE = 1_000;

/**
 * @typedef {object} Move
 * @property {string} key That of the stop. One at a source stays with its van.
 * @property {string} from Empty: the part that has no van.
 * @property {string} to
 * @property {string | null} before The stop that is to follow it. Null: it comes last.
 * @property {string} [via] A source at which its goods are to be fetched.
 */

export class Routes {
  /** @type {Map<string, Stop[]>} */ #edited = new Map();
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
    for (const van of fleet.vans.filter(({ id }) => this.#edited.has(id))) {
      const hasGiven = moves.some(({ from, to }) => from === van.id && to !== from);
      this.#edited.set(van.id, this.#reloaded(van, hasGiven));
    }
  }

  /** @param {string} van Empty: the parts that have none. */
  of(van) {
    const standing = van ? this.#fleet.vansById.get(van)?.stops : this.#fleet.unserved;
    return this.#edited.get(van) ?? standing ?? [];
  }

  /** @param {Move} move */
  #make(move) {
    const { key, from, to } = move;
    const stop = this.of(from).find((it) => it.key === key);
    const van = this.#fleet.vansById.get(to);
    if (!stop || !van || isBeingLoaded(this.#fleet, van, stop)) return void this.lapsed.add(move);
    const without = (/** @type {string} */ id) => this.of(id).filter((it) => it.key !== key);
    this.#edited.set(from, without(from));
    const parts = [stop, ...this.of(to).filter((it) => it.key === key)];
    const quantity = Tally.of(...parts.map((it) => it.quantity)).quantity();
    const collect = Tally.of(...parts.map((it) => it.collect)).quantity();
    const stops = without(to);
    const asked = stops.findIndex((it) => it.key === move.before);
    const first = isBeingLoaded(this.#fleet, van, stops[0]) ? 1 : 0;
    const place = asked < 0 ? stops.length : Math.max(first, asked);
    // Within a van, the dispatcher moves the loading too if that has to come sooner.
    const source = move.via ?? (from === to ? undefined : this.#fleet.orders.get(key)?.waitsAt);
    const location = this.#fleet.sources.get(source ?? "")?.location;
    const isCalledAt = stops.slice(first, place).some((it) => it.source === source);
    const added = source && !isCalledAt ? [{ key: ADDED + key, source, location }] : [];
    this.#edited.set(to, [
      ...stops.slice(0, place).filter((it) => it.key !== added[0]?.key),
      ...added,
      { ...stop, quantity, collect },
      ...stops.slice(place).filter((it) => it.key !== added[0]?.key),
    ]);
  }

  /**
   * Its stops, of which those at sources load what the others now need.
   * @param {Van} van
   * @param {boolean} hasGiven Whether stops have left it, which may leave a loading with no purpose.
   */
  #reloaded(van, hasGiven) {
    const { loads } = this.loading(van);
    let hasCollected = van.collected !== undefined;
    return this.of(van.id).flatMap((stop) => {
      const load = loads.get(stop.key);
      hasCollected ||= stop.collect !== undefined;
      if (!load) return stop;
      const orders = load.orders.length > 0 ? load.orders : undefined;
      const reloaded = { ...stop, quantity: load.goods.quantity(), orders };
      const isUnloading = hasCollected && !this.#fleet.sources.get(stop.source ?? "")?.isVan;
      const isIdle = !reloaded.quantity && !orders;
      if (isIdle && stop.key.startsWith(ADDED)) return [];
      if (isUnloading) hasCollected = false;
      if (isAlike([stop], [reloaded])) return stop;
      return isIdle && hasGiven && !isUnloading ? [] : reloaded;
    });
  }

  /**
   * What a van loads, has to spare and lacks.
   * @param {Van} van
   * @param {Stop[]} stops
   */
  loading(van, stops = this.of(van.id)) {
    return loadingOf(this.#fleet, van, stops);
  }

  /**
   * The stop before which this one makes the least detour as the crow flies, among the places at
   * which the van has its goods and is about within its windows. The preview has the true times.
   * @param {Van} van
   * @param {Stop} stop
   */
  nearestPlace(van, stop) {
    const stops = this.of(van.id).filter(({ key }) => key !== stop.key);
    const [door, ...doors] = [stop, ...stops].map((it) => pointOf(it.location?.position));
    const path = [van.position, ...doors, pointOf(van.end?.position)];
    const [opens, closes] = [stop.windows?.[0]?.start, stop.windows?.at(-1)?.end];
    /** @type {(first?: string, second?: string) => number} */
    const hoursPast = (first = "", second = "") =>
      Math.max(0, Date.parse(first) - Date.parse(second) || 0) / 3_600_000;
    const hasCalls = stops.some((it) => it.source);
    const shortAt = (/** @type {number} */ place) =>
      hasCalls ? this.loading(van, stops.toSpliced(place, 0, stop)).short.size : 0;
    const costs = path.slice(1).map((next, place) => {
      const detour = apart(path[place], door) + apart(door, next) - apart(path[place], next);
      const missed =
        hoursPast(stops[place - 1]?.predictedStart, closes) +
        hoursPast(opens, stops[place]?.predictedStart);
      const cost = detour + missed + SHORTAGE * shortAt(place);
      return place === 0 && van.isAtStop ? Number.MAX_VALUE : cost;
    });
    return stops[costs.indexOf(Math.min(...costs))]?.key ?? null;
  }

  /** @returns {Command | undefined} None where the routes are those that stand. */
  command() {
    const routes = [...this.#edited].flatMap(([vehicle, stops]) => {
      const isSame = vehicle === "" || isAlike(stops, this.#fleet.vansById.get(vehicle)?.stops);
      return isSame ? [] : [{ vehicle, route: { stops: stops.map(plain) } }];
    });
    return routes.length > 0 ? { setRoutes: { routes } } : undefined;
  }
}

/**
 * All of a stop's goods are listed, since a delivery that names only some gets only those.
 * @param {Work} stop
 */
const plain = ({ order, source, quantity, collect, orders }) => ({
  order,
  source,
  quantity: Tally.of(quantity).quantity(),
  collect: Tally.of(collect).quantity(),
  orders: orders?.toSorted(),
});

/** @type {(one: Work[], other?: Work[]) => boolean} */
const isAlike = (one, other = []) =>
  JSON.stringify(one.map(plain)) === JSON.stringify(other.map(plain));

/**
 * In degrees of latitude, beside which an hour outside a window outweighs any detour in a town.
 * @param {Point | undefined} one
 * @param {Point | undefined} other
 */
const apart = (one, other) => (one && other ? L.latLng(one).distanceTo(other) / 111_000 : 0);
