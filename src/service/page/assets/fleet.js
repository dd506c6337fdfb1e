// A view, joined up for drawing.

/** @import { FleetView, LatLng, RouteUpdate, StopDetail, VehicleStatus, Work } from "./messages.js" */

import { shortNames } from "./names.js";
import { ordersOf } from "./orders.js";
import { ACTIVITIES, address, clock } from "./words.js";

/** Far apart for the common kinds of colour blindness. Even so, a colour never says anything alone. */
const COLOURS = [
  "#0072b2",
  "#00805e",
  "#a8508a",
  "#9a6a00",
  "#3d8fc0",
  "#4a4a9e",
  "#5f6b1a",
  "#7a3fb0",
  "#00707a",
  "#8a4b2d",
  "#4d6275",
];

/** @typedef {[number, number]} Point Latitude and longitude. */
/** @typedef {StopDetail & {key: string}} Stop */
/** @typedef {ReturnType<typeof sourcesOf> extends Map<string, infer It> ? It : never} Source */
/** @typedef {ReturnType<typeof vanOf>} Van */
/** @typedef {ReturnType<typeof fleetOf>} Fleet */

/** @param {FleetView} view */
export function fleetOf(view) {
  const status = view.status ?? {};
  const [vehicles, routes] = [status.vehicles ?? [], view.routes ?? []];
  const names = shortNames(routes.map((update) => update.vehicle));
  const sources = sourcesOf(view);
  const placed = (/** @type {StopDetail} */ stop) => ({
    ...stop,
    location: sources.get(stop.source ?? "")?.location ?? stop.location,
  });
  const vans = routes.map((update, index) =>
    vanOf({ ...update, stops: update.stops?.map(placed) }, vehicles[index], names[index], index),
  );
  return {
    status,
    now: Date.parse(status.time ?? ""),
    vans,
    vansById: new Map(vans.map((van) => [van.id, van])),
    sources,
    orders: ordersOf(view, vans),
    undoable: view.recentRevisions ?? [],
    incidents: view.incidents ?? [],
    proposed: status.proposal?.updates ?? [],
    unserved: withKeys(view.unserved ?? []),
  };
}

/**
 * A view has the place of a source only while a route stops there, or if it is a van.
 * @param {FleetView} view
 */
function sourcesOf({ status = {}, routes = [] }) {
  const stops = [...routes, ...(status.proposal?.updates ?? [])].flatMap((it) => it.stops ?? []);
  const calls = new Map(stops.map((stop) => [stop.source, stop]));
  const vans = new Map(status.vehicles?.map((it) => [it.vehicle, it]));
  const each = (status.sources ?? []).map(({ source: id, stock = {}, unlimited, orders = [] }) => {
    const [van, call] = [vans.get(id), calls.get(id) ?? { source: id }];
    const name = van ? `Van ${id}` : address(call);
    const location = { position: van?.position, ...call.location, label: name };
    return { id, name, location, isVan: van !== undefined, stock, unlimited, orders };
  });
  return new Map(each.map((source) => [source.id, source]));
}

/**
 * Gives each stop a key that is unique in its route: its order's id, which never begins with a line
 * break. Those at a source are counted from the end, so that they keep their keys as the day goes on.
 * @template {Work} T
 * @param {T[]} stops
 */
export function withKeys(stops) {
  /** @type {Map<string, number>} */ const calls = new Map();
  const keyed = stops.toReversed().map((stop) => {
    const { order = "", source } = stop;
    if (source) calls.set(source, (calls.get(source) ?? 0) + 1);
    return { ...stop, key: source ? `\n${calls.get(source)} ${source}` : order };
  });
  return keyed.reverse();
}

/**
 * @param {RouteUpdate} update
 * @param {VehicleStatus | undefined} status
 * @param {string | undefined} short
 * @param {number} index
 */
function vanOf(update, status, short, index) {
  /** @type {Stop[]} */ const stops = withKeys(update.stops ?? []);
  return {
    ...conditionOf(status),
    id: update.vehicle,
    short: short ?? update.vehicle,
    driver: update.driver,
    colour: COLOURS[index % COLOURS.length] ?? "",
    position: pointOf(status?.position),
    onBoard: status?.onBoard,
    collected: status?.collected,
    isFrozen: status?.frozen ?? false,
    isKept: status?.kept ?? false,
    changes: update.changes ?? [],
    isUnacknowledged: Boolean(status?.unacknowledgedRevision),
    stops,
    lateStops: stops.filter((stop) => stop.lateness).length,
    breaks: update.route?.breaks ?? [],
    end: update.endLocation,
    endPolyline: update.endPolyline,
    endTime: update.route?.endTime,
  };
}

/** @param {VehicleStatus | undefined} status */
export function conditionOf(status) {
  const activity = status?.activity ?? "";
  const isBrokenDown = activity === "ACTIVITY_BROKEN_DOWN";
  const isWithdrawn = activity === "ACTIVITY_WITHDRAWN";
  // By its activity alone, a van that is held looks like one whose shift has not begun.
  const heldUntil = isBrokenDown || isWithdrawn ? undefined : status?.heldUntil;
  const usual = ACTIVITIES.get(activity) ?? { words: "", isTrouble: false };
  return {
    ...(heldUntil ? { words: `held until ${clock(heldUntil)}`, isTrouble: true } : usual),
    isHeld: heldUntil !== undefined,
    isAtStop: activity === "ACTIVITY_SERVING",
    isBrokenDown,
    isWithdrawn,
  };
}

/**
 * @param {LatLng | undefined} position
 * @returns {Point | undefined}
 */
export function pointOf(position) {
  return position && [position.latitude ?? 0, position.longitude ?? 0];
}

/**
 * The road to a stop where it is known, or else the stop alone.
 * @param {Pick<StopDetail, "polyline" | "location">} stop
 * @returns {Point[]}
 */
export function wayTo({ polyline, location }) {
  const door = pointOf(location?.position);
  return [...decodePolyline(polyline ?? ""), ...(door ? [door] : [])];
}

/**
 * @param {string} text Of precision 5.
 * @returns {Point[]}
 */
function decodePolyline(text) {
  let place = 0;
  const step = () => {
    let bits = 0;
    for (let shift = 0, more = true; more; shift += 5) {
      const chunk = text.charCodeAt(place++) - 63;
      bits |= (chunk & 31) << shift;
      more = chunk >= 32;
    }
    return bits & 1 ? ~(bits >> 1) : bits >> 1;
  };
  /** @type {Point[]} */
  const points = [];
  for (let latitude = 0, longitude = 0; place < text.length; ) {
    latitude += step();
    longitude += step();
    points.push([latitude / 1e5, longitude / 1e5]);
  }
  return points;
}
