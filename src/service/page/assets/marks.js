// What stands still on the map. Leaflet takes a string for HTML, so it is only ever given elements.

/** @import { Point, Van } from "./fleet.js" */
/** @import { Incident, RouteUpdate, StopDetail } from "./messages.js" */
/** @import { Wanted } from "./shelf.js" */

import { el, quoted } from "./dom.js";
import { pointOf, wayTo } from "./fleet.js";
import { incidentSummary, minutes, stopSummary } from "./words.js";

/** Signs are elements, which cost more than the canvas. Timelines show those past this. */
const MAX_SIGNS = 100;
/** With more depots or incidents than this, their labels would hide the map. */
const MAX_LABELLED = 5;

/**
 * @typedef {object} Ground
 * @property {(point: Point) => Point} near Where a point is drawn.
 * @property {(van: string) => Van | undefined} latest
 * @property {(van: string | undefined) => void} select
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
 * Gives a stop's layer its latest words, and has a click select its van.
 * @param {Ground} ground
 * @param {L.Layer} layer
 * @param {string | undefined} van
 * @param {StopDetail} stop
 */
function asStop(ground, layer, van, stop) {
  const latest = () => ground.latest(van ?? "")?.stops.find((it) => it.order === stop.order);
  return layer
    .bindTooltip(() => el("span", stopSummary(latest() ?? stop)))
    .on("click", () => ground.select(van));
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
      doorOf(ground, stop).map((door) => asStop(ground, L.circleMarker(door, dot), van.id, stop)),
    );
    const wayHome = L.polyline([...line.slice(-1), ...home], faint);
    return L.layerGroup([wayHome, L.polyline(line, plain), ...doors]);
  };
  const course = van.stops.map((it, index) => [it.order, it.location, index > 0 && it.polyline]);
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
 * Depots, orders with no van, the selected van's stops by number, and the stops at risk.
 * @param {Ground} ground
 * @param {Van[]} vans
 * @param {StopDetail[]} unserved
 * @param {Van | undefined} selected
 * @returns {Wanted[]}
 */
export function signs(ground, vans, unserved, selected) {
  /** @type {(van: string | undefined, stop: StopDetail, kind: string, ...text: string[]) => Wanted[]} */
  const sign = (van, stop, kind, glyph, figure) =>
    doorOf(ground, stop).map((door) => ({
      id: JSON.stringify([van, stop.order, kind]),
      facts: [door, glyph, figure],
      make: () => {
        const html = el(`span.sign.${kind}`, glyph, el("span", figure));
        return asStop(ground, pin(door, html, 0), van, stop);
      },
    }));
  const ends = [...new Map(vans.map(({ end }) => [end?.id, end])).values()];
  return [
    ...(ends.length > MAX_LABELLED ? [] : ends).flatMap((location) =>
      doorOf(ground, { location }).map((point) => ({
        id: `end ${location?.id}`,
        facts: point,
        make: () => pin(point, el("span.sign.depot", "⌂"), -1000),
      })),
    ),
    ...unserved.flatMap((stop) => sign(undefined, stop, "late", "✖")),
    ...(selected?.stops ?? []).flatMap((stop, index) =>
      stop.lateness ? [] : sign(selected?.id, stop, "number", `${index + 1}`),
    ),
    ...vans.flatMap((van) =>
      van.stops.flatMap((stop) =>
        stop.lateness ? sign(van.id, stop, "late", "▲", ` +${minutes(stop.lateness)}`) : [],
      ),
    ),
  ].slice(0, MAX_SIGNS);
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
