// The map: its background, what part of the world it shows, and the vans that move on it.

/** @import { Fleet, Point, Van } from "./fleet.js" */

import { el, quoted, redraw } from "./dom.js";
import { wayTo } from "./fleet.js";
import { Grid } from "./grid.js";
import * as marks from "./marks.js";
import { Shelf } from "./shelf.js";

/** With more vans than this, routes and stops are drawn finely, so that trouble stands out. */
const CROWD = 30;

export class FleetMap {
  #shelf = new Shelf();
  /** @type {Map<string, {marker: L.Marker, badge: HTMLElement, leg: L.Polyline}>} */
  #vans = new Map();
  /** @type {Map<string, Van>} */ #latest = new Map();
  /** @type {L.Layer} */ #background = new Grid();
  /** @type {string | null} */ #tiles = null;
  #framed = "";
  /** Vans in a crowd have no names until the map is zoomed in this far. */
  #namingZoom = 0;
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
    this.#map.on("zoomend", () => this.#nameVans());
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
   * @param {Pick<Fleet, "vans" | "incidents" | "unserved" | "proposed">} fleet
   * @param {string | undefined} selected
   * @param {string} subject When this changes, the map moves to show all that there is.
   */
  draw({ vans, incidents, unserved, proposed }, selected, subject) {
    this.#latest = new Map(vans.map((van) => [van.id, van]));
    if (subject !== this.#framed && this.#frame(vans)) this.#framed = subject;
    const style = (/** @type {Van} */ van) => {
      const isFaint = selected !== undefined && selected !== van.id;
      const isFine = vans.length > CROWD && selected !== van.id;
      const opacity = isFaint ? 0.15 : isFine ? 0.45 : 0.9;
      return { color: van.colour, opacity, weight: isFine ? 1 : selected === van.id ? 4 : 2.5 };
    };
    const latest = (/** @type {string} */ id) => this.#latest.get(id);
    const ground = { near: this.#near, latest, select: this.#onSelect };
    const kinds = [
      marks.incidents(ground, incidents),
      vans.map((van) => marks.route(ground, van, style(van))),
      proposed.map((update) => marks.preview(ground, update)),
      marks.signs(ground, vans, unserved, latest(selected ?? "")),
    ];
    const wanted = kinds.flatMap((all, kind) =>
      all.map((it) => ({ ...it, id: `${kind} ${it.id}` })),
    );
    this.#shelf.stock(this.#map, wanted);
    for (const van of vans) this.#move(van, style(van), van.id === selected);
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
    this.#shelf.stock(this.#map, []);
    const bounds = L.latLngBounds(points.map(this.#near));
    this.#map
      .invalidateSize()
      .fitBounds(bounds, { padding: [36, 36], maxZoom: 16, animate: false });
    this.#namingZoom = vans.length > CROWD ? this.#map.getZoom() + 1 : 0;
    this.#nameVans();
    return true;
  }

  #nameVans() {
    this.#map.getContainer().classList.toggle("far", this.#map.getZoom() < this.#namingZoom);
  }

  /** @type {(point: Point) => Point} */
  #near = ([latitude, longitude]) => [
    latitude,
    longitude + 360 * Math.round((this.#meridian - longitude) / 360),
  ];

  /**
   * @param {Van} van
   * @param {L.PathOptions} style
   * @param {boolean} isSelected
   */
  #move(van, style, isSelected) {
    if (!van.position) return;
    const position = this.#near(van.position);
    const { marker, badge, leg } = this.#vans.get(van.id) ?? this.#addVan(van, position);
    if (!marker.getLatLng().equals(position)) marker.setLatLng(position);
    marker.setZIndexOffset(van.isTrouble ? 2000 : 1000);
    badge.className = `van${van.isTrouble ? " trouble" : isSelected ? "" : " plain"}`;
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
}
