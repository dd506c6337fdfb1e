// What stands still on the map. Leaflet takes a string for HTML, so it is only ever given elements.

/** @import { Point, Source, Van } from "./fleet.js" */
/** @import { Incident, RouteUpdate, StopDetail } from "./messages.js" */
/** @import { Wanted } from "./shelf.js" */

import { el, quoted } from "./dom.js";
import { pointOf, wayTo } from "./fleet.js";
import { building } from "./orders.js";
import { boxes, clock, goods, incidentSummary, minutes, stopSummary, work } from "./words.js";

/** Signs are elements, which cost more than the canvas. Timelines show those past this. */
const MAX_SIGNS = 100;
/** With more depots or incidents than this, their labels would hide the map. */
const MAX_LABELLED = 5;
/** Those that a source's tooltip lists. */
const MAX_CALLS = 8;

/**
 * @typedef {object} Ground
 * @property {(point: Point) => Point} near Where a point is drawn.
 * @property {(van: string) => Van | undefined} latest
 * @property {(van: string) => void} select
 * @property {(stop: StopDetail) => StopDetail[]} stopsAt All that are owed in its building.
 * @property {(source: string) => {van: Van, stop: StopDetail}[]} callsAt Earliest first.
 * @property {(id: string) => Source | undefined} source
 * @property {(order: string) => void} open
 */

/**
 * @param {Point} point
 * @param {HTMLElement} html
 * @param {number} zIndexOffset
 */
function pin(point, html, zIndexOffset) {
  const icon = L.divIcon({ html, className: "pin", iconSize: [0, 0] });
  return L.marker(point, { icon, zIndexOffset, keyboard: false });
}

/**
 * Gives a stop's layer the latest words for its whole building, and has a click open its order.
 * @param {Ground} ground
 * @param {L.Layer} layer
 * @param {StopDetail} stop
 */
function asStop(ground, layer, stop) {
  const { source, order = "" } = stop;
  if (source) return asSource(ground, layer, source);
  const words = () => el("div", ...ground.stopsAt(stop).map((it) => el("p", stopSummary(it))));
  return layer.bindTooltip(words).on("click", () => ground.open(order));
}

/**
 * Gives a source's layer the latest words on what is there and who comes for it.
 * @param {Ground} ground
 * @param {L.Layer} layer
 * @param {string} id
 */
function asSource(ground, layer, id) {
  const words = () => {
    const { name = id, unlimited = false, stock = {}, orders = [] } = ground.source(id) ?? {};
    const loose = unlimited ? "any goods" : Object.keys(stock).length > 0 && goods(stock);
    const held = [loose, orders.length > 0 && boxes(orders.length)].filter(Boolean).join(" and ");
    const calls = ground.callsAt(id);
    return el(
      "div",
      el("p", el("b", quoted(name)), " has ", quoted(held || "nothing"), "."),
      ...calls
        .slice(0, MAX_CALLS)
        .map(({ van, stop }) =>
          el(
            "p",
            `${clock(stop.predictedStart)}, van `,
            quoted(van.short),
            ": ",
            quoted(work(stop)),
          ),
        ),
      calls.length > MAX_CALLS && el("p", `and ${calls.length - MAX_CALLS} more`),
    );
  };
  return layer.bindTooltip(words).on("click", () => ground.latest(id) && ground.select(id));
}

/**
 * Each hangs below its point, where a van or a stop's number may stand.
 * @param {Ground} ground
 * @param {Source[]} all
 * @returns {Wanted[]}
 */
export function sources(ground, all) {
  const inUse = all.filter((it) => !it.isVan || ground.latest(it.id)?.isBrokenDown !== false);
  return inUse.slice(0, MAX_SIGNS).flatMap((source) =>
    doorOf(ground, source).map((point) => ({
      id: source.id,
      facts: point,
      make: () => asSource(ground, pin(point, el("span.sign.source"), -900), source.id),
    })),
  );
}

/**
 * All but the leg under way, which moves with the van.
 * @param {Ground} ground
 * @param {Van} van
 * @param {{color: string, opacity: number, weight: number}} style
 * @returns {Wanted}
 */
export function route(ground, van, style) {
  const ways = van.stops.map((stop, index) => (index ? stop : { location: stop.location }));
  const make = () => {
    const line = ways.flatMap(wayTo).map(ground.near);
    if (line.length === 0) return L.layerGroup();
    const home = wayTo({ location: van.end, polyline: van.endPolyline }).map(ground.near);
    const plain = { ...style, interactive: false };
    const faint = { ...plain, weight: 1, opacity: style.opacity / 2, dashArray: "2 6" };
    const fill = { stroke: false, fillColor: style.color, fillOpacity: style.opacity };
    const dot = { ...fill, radius: style.weight + 1.5, bubblingMouseEvents: false };
    const doors = van.stops.flatMap((stop) =>
      doorOf(ground, stop).map((door) => asStop(ground, L.circleMarker(door, dot), stop)),
    );
    const wayHome = L.polyline([...line.slice(-1), ...home], faint);
    return L.layerGroup([wayHome, L.polyline(line, plain), ...doors]);
  };
  const course = van.stops.map((it, index) => [it.key, it.location, index > 0 && it.polyline]);
  return { id: van.id, facts: [style, van.end, course], make };
}

/**
 * None where it has no position.
 * @param {Ground} ground
 * @param {Pick<StopDetail, "location">} stop
 */
const doorOf = (ground, { location }) => wayTo({ location }).map(ground.near);

/**
 * A route that a proposal would give.
 * @param {Ground} ground
 * @param {RouteUpdate} update
 * @returns {Wanted}
 */
export function preview(ground, { vehicle, stops = [] }) {
  const van = ground.latest(vehicle);
  const line = [...(van?.position ? [van.position] : []), ...stops.flatMap(wayTo)];
  const look = { color: van?.colour, weight: 2, dashArray: "7 6", interactive: false };
  return { id: vehicle, facts: line, make: () => L.polyline(line.map(ground.near), look) };
}

/**
 * Depots, orders with no van, the selected van's stops by number, and the stops at risk. Those of
 * one building stand side by side.
 * @param {Ground} ground
 * @param {Van[]} vans
 * @param {StopDetail[]} unserved
 * @param {StopDetail[]} numbered
 * @returns {Wanted[]}
 */
export function signs(ground, vans, unserved, numbered) {
  /** @type {Map<string, {stop: StopDetail, marks: string[][]}>} */ const buildings = new Map();
  /** @type {(stop: StopDetail, ...mark: string[]) => void} */
  const add = (stop, ...mark) => {
    const entry = buildings.get(building(stop)) ?? { stop, marks: [] };
    entry.marks.push(mark);
    // A source has its own sign, so a click here is for a customer next door.
    if (entry.stop.source) entry.stop = stop;
    buildings.set(building(stop), entry);
  };
  for (const [index, stop] of numbered.entries()) {
    add(stop, stop.source ? "number.loads" : "number", `${index + 1}`);
  }
  for (const stop of unserved) add(stop, "late", "✖");
  for (const stop of vans.flatMap((van) => van.stops)) {
    if (stop.lateness) add(stop, "late", "▲", ` +${minutes(stop.lateness)}`);
  }
  const ends = [...new Map(vans.map(({ end }) => [end?.id, end])).values()];
  return [
    ...(ends.length > MAX_LABELLED ? [] : ends).flatMap((location) =>
      doorOf(ground, { location }).map((point) => ({
        id: `end ${location?.id}`,
        facts: point,
        make: () => pin(point, el("span.sign.depot", "⌂"), -1000),
      })),
    ),
    ...[...buildings].slice(0, MAX_SIGNS).flatMap(([id, { stop, marks }]) =>
      doorOf(ground, stop).map((door) => ({
        id,
        facts: [stop.order, stop.source, marks],
        make: () => {
          const each = marks.map(([kind, glyph, figure]) =>
            el(`span.sign.${kind}`, glyph, el("span", figure)),
          );
          return asStop(ground, pin(door, el("span.signs", ...each), 0), stop);
        },
      })),
    ),
  ];
}

/**
 * A ring round the order that is open.
 * @param {Ground} ground
 * @param {StopDetail | undefined} stop
 * @returns {Wanted[]}
 */
export function ring(ground, stop) {
  return doorOf(ground, stop ?? {}).map((door) => ({
    id: "ring",
    facts: door,
    make: () => pin(door, el("span.ring"), -500),
  }));
}

/**
 * @param {Ground} ground
 * @param {Incident[]} all
 * @returns {Wanted[]}
 */
export function incidents(ground, all) {
  const isLabelled = all.length <= MAX_LABELLED;
  return all.map((incident) => ({
    id: incident.id,
    facts: [incident, isLabelled],
    make: () => {
      const { area, road } = incident;
      const positions = area ? [area.center] : (road?.points ?? []);
      const points = positions.map((position) => ground.near(pointOf(position) ?? [0, 0]));
      const [first = [0, 0]] = points;
      const look = { color: "#b3261e", fillOpacity: 0.14, dashArray: "5 5", weight: 2 };
      const shape = area
        ? L.circle(first, { ...look, radius: area.radiusM })
        : L.polyline(points, { ...look, weight: 7, dashArray: "3 9", lineCap: "butt" });
      const label = el("span.sign.incident", "⚠ ", quoted(incident.description || incident.id));
      const parts = isLabelled ? [shape, pin(first, label, 1500)] : [shape];
      const words = () => el("span", incidentSummary(incident));
      return L.featureGroup(parts).bindTooltip(words, { sticky: true });
    },
  }));
}
