// The map. Leaflet takes a string for HTML, so it is only ever given elements.

/** @import { Fleet, Point, Van } from "./fleet.js" */
/** @import { Incident, StopDetail } from "./messages.js" */

import { el, quoted, redraw } from "./dom.js";
import { pointOf, wayTo } from "./fleet.js";
import { Grid } from "./grid.js";
import { incidentSummary, minutes, stopSummary, zoneName } from "./words.js";

/** With more vans than this, routes and stops are drawn finely, so that trouble stands out. */
const CROWD = 30;
/** Signs are elements, which cost more than the canvas. Timelines show those past this. */
const MAX_SIGNS = 300;
const MAX_LABELLED_INCIDENTS = 5;

/**
 * Layers by id, each of which is made again only when its facts change.
 * @typedef {Map<string, {facts: string, layer: L.Layer}>} Shelf
 * @typedef {{id: string, facts: unknown, make: () => L.Layer}} Wanted
 */

export class FleetMap {
  /** @type {Shelf} */ #routes = new Map();
  /** @type {Shelf} */ #signs = new Map();
  /** @type {Shelf} */ #incidents = new Map();
  /** @type {Map<string, {marker: L.Marker, badge: HTMLElement, leg: L.Polyline}>} */
  #vans = new Map();
  /** @type {Map<string, Van>} */ #latest = new Map();
  /** @type {L.Layer} */ #background = new Grid();
  /** @type {string | null} */ #tiles = null;
  #framed = "";
  /** Longitudes are drawn near this one, so that a fleet on the date line stays in one piece. */
  #meridian = 0;
  #map;
  #onSelect;

  /**
   * @param {HTMLElement} container
   * @param {(van: string | undefined) => void} onSelect
   */
  constructor(container, onSelect) {
    const options = { preferCanvas: true, attributionControl: false, zoomSnap: 0.25, maxZoom: 19 };
    this.#map = L.map(container, options).setView([0, 0], 2).addLayer(this.#background);
    this.#onSelect = onSelect;
    L.control.scale({ imperial: false, position: "topright" }).addTo(this.#map);
    this.#map.on("click", () => onSelect(undefined));
    new ResizeObserver(() => this.#map.invalidateSize()).observe(container);
  }

  /** @param {string | null} url */
  useTiles(url) {
    if (url === this.#tiles) return;
    this.#tiles = url;
    this.#background.remove();
    this.#background = (url ? L.tileLayer(url, { maxZoom: 19 }) : new Grid()).addTo(this.#map);
  }

  /**
   * @param {Pick<Fleet, "vans" | "incidents" | "unserved">} fleet
   * @param {string | undefined} selected
   * @param {string} subject When this changes, the map moves to show all that there is.
   */
  draw({ vans, incidents, unserved }, selected, subject) {
    this.#latest = new Map(vans.map((van) => [van.id, van]));
    if (subject !== this.#framed && this.#frame(vans)) this.#framed = subject;
    const style = (/** @type {Van} */ van) => {
      const isFaint = selected !== undefined && selected !== van.id;
      const isFine = vans.length > CROWD && selected !== van.id;
      const opacity = isFaint ? 0.15 : isFine ? 0.45 : 0.9;
      return { color: van.colour, opacity, weight: isFine ? 1 : selected === van.id ? 4 : 2.5 };
    };
    const isLabelled = incidents.length <= MAX_LABELLED_INCIDENTS;
    this.#stock(
      this.#incidents,
      incidents.map((incident) => ({
        id: incident.id,
        facts: [incident, isLabelled, zoneName()],
        make: () => this.#incident(incident, isLabelled),
      })),
    );
    this.#stock(
      this.#routes,
      vans.map((van) => ({
        id: van.id,
        facts: [style(van), van.end, van.stops.map(courseOf)],
        make: () => this.#route(van, style(van)),
      })),
    );
    this.#stock(this.#signs, this.#signsFor(vans, unserved, selected).slice(0, MAX_SIGNS));
    for (const van of vans) this.#move(van, style(van), vans.length > CROWD);
    for (const [id, { marker, leg }] of this.#vans) {
      if (this.#latest.get(id)?.position) continue;
      this.#map.removeLayer(marker).removeLayer(leg);
      this.#vans.delete(id);
    }
  }

  /** @param {Van} van */
  reveal(van) {
    if (van.position) this.#map.panInside(this.#near(van.position), { padding: [60, 60] });
  }

  /**
   * False if nothing has a position.
   * @param {Van[]} vans
   */
  #frame(vans) {
    const points = vans.flatMap((van) => [
      ...(van.position ? [van.position] : []),
      ...van.stops.flatMap(({ location }) => wayTo({ location })),
    ]);
    if (!points[0]) return false;
    this.#meridian = points[0][1];
    for (const shelf of [this.#routes, this.#signs, this.#incidents]) this.#stock(shelf, []);
    const bounds = L.latLngBounds(points.map(this.#near));
    this.#map
      .invalidateSize()
      .fitBounds(bounds, { padding: [36, 36], maxZoom: 16, animate: false });
    return true;
  }

  /** @type {(point: Point) => Point} */
  #near = ([latitude, longitude]) => [
    latitude,
    longitude + 360 * Math.round((this.#meridian - longitude) / 360),
  ];

  /**
   * @param {Shelf} shelf
   * @param {Wanted[]} wanted
   */
  #stock(shelf, wanted) {
    const leftOver = new Set(shelf.keys());
    for (const { id, facts: given, make } of wanted) {
      const [facts, old] = [JSON.stringify(given), shelf.get(id)];
      leftOver.delete(id);
      if (old?.facts === facts) continue;
      old?.layer.remove();
      shelf.set(id, { facts, layer: make().addTo(this.#map) });
    }
    for (const id of leftOver) {
      shelf.get(id)?.layer.remove();
      shelf.delete(id);
    }
  }

  /**
   * All but the leg under way, which moves with the van.
   * @param {Van} van
   * @param {L.PathOptions} style
   */
  #route(van, style) {
    const [first, ...later] = van.stops;
    if (!first) return L.layerGroup();
    const line = [...wayTo({ location: first.location }), ...later.flatMap(wayTo)].map(this.#near);
    const home = wayTo({ location: van.end, polyline: van.endPolyline }).map(this.#near);
    const plain = { ...style, interactive: false };
    const faint = { ...plain, weight: 1, opacity: (style.opacity ?? 1) / 2, dashArray: "2 6" };
    const doors = van.stops.flatMap(({ order, location }) =>
      wayTo({ location }).map((door) => {
        const radius = (style.weight ?? 1) + 1.5;
        const look = { radius, stroke: false, fillColor: style.color, fillOpacity: style.opacity };
        return L.circleMarker(this.#near(door), { ...look, bubblingMouseEvents: false })
          .bindTooltip(() => this.#tip(van.id, order))
          .on("click", () => this.#onSelect(van.id));
      }),
    );
    const wayHome = L.polyline([...line.slice(-1), ...home], faint);
    return L.layerGroup([wayHome, L.polyline(line, plain), ...doors]);
  }

  /**
   * @param {string} van
   * @param {string} order
   */
  #tip(van, order) {
    const stop = this.#latest.get(van)?.stops.find((stop) => stop.order === order);
    return el("span", stop && stopSummary(stop));
  }

  /**
   * Orders with no van, those at risk, and the selected van's stops by number.
   * @param {Van[]} vans
   * @param {StopDetail[]} unserved
   * @param {string | undefined} selected
   * @returns {Wanted[]}
   */
  #signsFor(vans, unserved, selected) {
    /** @type {(van: string, stop: StopDetail, kind: string, text: string) => Wanted[]} */
    const sign = (van, stop, kind, text) =>
      wayTo({ location: stop.location }).map((door) => ({
        id: JSON.stringify([van, stop.order, kind]),
        facts: [door, text],
        make: () => {
          const html = el(`span.sign.${kind}`, text);
          const icon = L.divIcon({ html, className: "pin", iconSize: [0, 0] });
          return L.marker(this.#near(door), { icon, keyboard: false })
            .bindTooltip(() => (van ? this.#tip(van, stop.order) : el("span", stopSummary(stop))))
            .on("click", () => this.#onSelect(van || undefined));
        },
      }));
    const chosen = vans.find((van) => van.id === selected);
    return [
      ...unserved.flatMap((stop) => sign("", stop, "late", "✖")),
      ...(chosen?.stops ?? []).flatMap((stop, index) =>
        stop.lateness ? [] : sign(chosen?.id ?? "", stop, "number", `${index + 1}`),
      ),
      ...vans.flatMap((van) =>
        van.stops.flatMap((stop) =>
          stop.lateness ? sign(van.id, stop, "late", `▲ +${minutes(stop.lateness)}`) : [],
        ),
      ),
    ];
  }

  /**
   * @param {Van} van
   * @param {L.PathOptions} style
   * @param {boolean} isCrowded
   */
  #move(van, style, isCrowded) {
    if (!van.position) return;
    const position = this.#near(van.position);
    const { marker, badge, leg } = this.#vans.get(van.id) ?? this.#addVan(van, position);
    if (!marker.getLatLng().equals(position)) marker.setLatLng(position);
    marker.setZIndexOffset(van.isTrouble ? 2000 : 1000);
    badge.className = `van${van.isTrouble ? " trouble" : isCrowded ? " small" : ""}`;
    badge.style.setProperty("--van", van.colour);
    const state = van.isTrouble && van.words;
    redraw(badge, state, () => [el("b", quoted(van.id)), state && el("em", state)]);
    const ahead = van.stops.slice(0, 1).flatMap(wayTo).map(this.#near);
    leg.setLatLngs([position, ...ahead]).setStyle(style);
  }

  /**
   * @param {Van} van
   * @param {Point} position
   */
  #addVan({ id }, position) {
    const badge = el("span");
    const icon = L.divIcon({ html: badge, className: "pin moving", iconSize: [0, 0] });
    const marker = L.marker(position, { icon, title: `Van ${id}`, keyboard: false });
    marker.on("click", () => this.#onSelect(id)).addTo(this.#map);
    const drawn = { marker, badge, leg: L.polyline([], { interactive: false }).addTo(this.#map) };
    this.#vans.set(id, drawn);
    return drawn;
  }

  /**
   * @param {Incident} incident
   * @param {boolean} isLabelled
   */
  #incident(incident, isLabelled) {
    const { area, road } = incident;
    const points = (area ? [area.center] : (road?.points ?? [])).map((position) =>
      this.#near(pointOf(position) ?? [0, 0]),
    );
    const look = { color: "#b3261e", fillOpacity: 0.14, dashArray: "5 5", weight: 2 };
    const shape = area
      ? L.circle(points[0] ?? [0, 0], { ...look, radius: area.radiusM })
      : L.polyline(points, { ...look, weight: 7, dashArray: "3 9", lineCap: "butt" });
    const label = el("span", `⚠ ${incidentSummary(incident)}`);
    /** @type {L.TooltipOptions} */
    const place = { direction: "bottom", offset: [0, 14], className: "incident" };
    return shape.bindTooltip(label, { ...place, permanent: isLabelled });
  }
}

/**
 * What the fixed part of a route is drawn from.
 * @param {StopDetail} stop
 * @param {number} index
 */
function courseOf(stop, index) {
  return [stop.order, stop.location?.position, index > 0 && stop.polyline];
}
