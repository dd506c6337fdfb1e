// The map: its background, and what part of the world it shows.

/** @import { Fleet, Point, Van } from "./fleet.js" */

import { wayTo } from "./fleet.js";
import { Grid } from "./grid.js";
import * as marks from "./marks.js";
import { Shelf } from "./shelf.js";
import { MAX_BADGES, Vans } from "./vans.js";

export class FleetMap {
  #shelf = new Shelf();
  #vans = new Vans();
  #drawVans = () => {};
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
    this.#map.on("moveend", () => this.#drawVans());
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
      // In a crowd, so that trouble stands out.
      const isFine = vans.length > MAX_BADGES && selected !== van.id;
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
    this.#drawVans = () => this.#vans.draw(this.#map, ground, vans, style, selected);
    this.#drawVans();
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
    return true;
  }

  /** @type {(point: Point) => Point} */
  #near = ([latitude, longitude]) => [
    latitude,
    longitude + 360 * Math.round((this.#meridian - longitude) / 360),
  ];
}
