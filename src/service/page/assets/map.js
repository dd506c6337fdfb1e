// The map: its background, and what part of the world it shows.

/** @import { Fleet, Point, Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { button, el } from "./dom.js";
import { wayTo } from "./fleet.js";
import { Grid } from "./grid.js";
import * as marks from "./marks.js";
import { ordersAt } from "./orders.js";
import { Shelf } from "./shelf.js";
import { MAX_BADGES, Vans } from "./vans.js";

/** Room for a badge such as "07 held until 11:30" at the edge. */
const MARGIN = L.point(80, 24);
/** On a narrower map, badges have a sign in place of words. */
const NARROW = 600;
/** With more routes than this they are drawn thinner, so that trouble stands out. */
const FEW_ROUTES = 10;

/** @typedef {Pick<Fleet, "vans" | "incidents" | "unserved" | "proposed" | "orders" | "sources">} Scene */

/** @param {StopDetail[]} stops */
const doors = (stops) => stops.flatMap(({ location }) => wayTo({ location }));

/** @param {Van[]} vans */
const positions = (vans) => vans.flatMap((van) => (van.position ? [van.position] : []));

export class FleetMap {
  #shelf = new Shelf();
  #vans = new Vans();
  #drawVans = () => {};
  /** @type {Map<string, Van>} */ #latest = new Map();
  /** @type {L.Layer} */ #background = new Grid();
  /** @type {string | null} */ #tiles = null;
  /** @type {Fleet["orders"]} */ #orders = new Map();
  /** @type {Fleet["sources"]} */ #sources = new Map();
  /** @type {Point[]} All that a frame has to hold. */ #points = [];
  /** @type {Point[]} Those of the order or van that is open, which the frame holds instead. */
  #focus = [];
  #framed = "";
  /** Whether the reader has left the map as it was last framed. */
  #isAsFramed = true;
  /** Longitudes are drawn near this one, so that a fleet on the date line stays in one piece. */
  #meridian = 0;
  #map;
  #onOpen;

  /**
   * @param {HTMLElement} container
   * @param {(subject: Record<string, string>) => void} onOpen
   */
  constructor(container, onOpen) {
    const options = { preferCanvas: true, attributionControl: false, zoomSnap: 0.1, maxZoom: 19 };
    this.#map = L.map(container, options).setView([0, 0], 2).addLayer(this.#background);
    this.#onOpen = onOpen;
    const whole = Object.assign(
      button("button", "⤢", () => this.#frame([])),
      { title: "Show the whole fleet", ariaLabel: "Show the whole fleet" },
    );
    L.DomEvent.disableClickPropagation(whole);
    const onAdd = () => el("div.leaflet-bar.whole", whole);
    Object.assign(new L.Control({ position: "topleft" }), { onAdd }).addTo(this.#map);
    L.control.scale({ imperial: false, position: "topright" }).addTo(this.#map);
    this.#map.on("click", () => onOpen({}));
    this.#map.on("dragstart zoomstart keydown", () => {
      this.#isAsFramed = false;
    });
    this.#map.on("moveend", () => this.#drawVans());
    new ResizeObserver(() =>
      this.#isAsFramed ? this.#frame() : this.#map.invalidateSize(),
    ).observe(container);
  }

  /** @param {string | null} url */
  useTiles(url) {
    if (url === this.#tiles) return;
    this.#tiles = url;
    this.#background.remove();
    this.#background = (url ? L.tileLayer(url, { maxZoom: 19 }) : new Grid()).addTo(this.#map);
  }

  /**
   * @param {Scene} scene
   * @param {{van?: string, stops?: StopDetail[], order?: StopDetail}} open Its stops get numbers.
   * @param {string} subject When this changes, the map moves to show all that there is.
   */
  draw(
    { vans, incidents, unserved, proposed, orders, sources },
    { van: selected, stops = [], order },
    subject,
  ) {
    this.#latest = new Map(vans.map((van) => [van.id, van]));
    [this.#orders, this.#sources] = [orders, sources];
    this.#points = [
      ...positions(vans),
      ...doors([...vans.flatMap((van) => van.stops), ...unserved]),
    ];
    if (subject !== this.#framed && this.#points[0]) {
      [this.#framed, this.#meridian] = [subject, this.#points[0][1]];
      this.#shelf.stock(this.#map, []);
      this.#frame([]);
    }
    const trouble = [...positions(vans.filter((van) => van.isTrouble)), ...doors(unserved)];
    const sight = this.#map.getBounds().pad(-0.02);
    const isInSight = trouble.every((point) => sight.contains(this.#near(point)));
    if (this.#isAsFramed && this.#focus.length === 0 && !isInSight) this.#frame();
    const style = (/** @type {Van} */ van) => {
      const isFaint = selected !== undefined && selected !== van.id;
      const isFine = vans.length > MAX_BADGES && selected !== van.id;
      const opacity = isFaint ? 0.35 : isFine ? 0.45 : 0.9;
      const usual = vans.length > FEW_ROUTES ? 1.75 : 2.5;
      return { color: van.colour, opacity, weight: isFine ? 1 : selected === van.id ? 4 : usual };
    };
    const latest = (/** @type {string} */ id) => this.#latest.get(id);
    /** @type {import("./marks.js").Ground} */
    const ground = {
      near: this.#near,
      latest,
      select: (van) => this.#onOpen({ van }),
      open: (order) => this.#onOpen({ order }),
      source: (id) => this.#sources.get(id),
      callsAt: (source) =>
        [...this.#latest.values()]
          .flatMap((van) =>
            van.stops.filter((it) => it.source === source).map((stop) => ({ van, stop })),
          )
          .sort(
            (a, b) =>
              Date.parse(a.stop.predictedStart ?? "") - Date.parse(b.stop.predictedStart ?? ""),
          ),
      stopsAt: (stop) =>
        ordersAt(this.#orders, stop).flatMap(({ parts, unserved }) => [
          ...parts.map((part) => part.stop),
          ...(unserved ? [unserved] : []),
        ]),
    };
    const kinds = [
      marks.incidents(ground, incidents),
      vans.map((van) => marks.route(ground, van, style(van))),
      proposed.map((update) => marks.preview(ground, update)),
      marks.sources(ground, [...sources.values()]),
      marks.signs(ground, vans, unserved, stops),
      marks.ring(ground, order),
    ];
    const wanted = kinds.flatMap((all, kind) =>
      all.map((it) => ({ ...it, id: `${kind} ${it.id}` })),
    );
    this.#shelf.stock(this.#map, wanted);
    this.#drawVans = () => this.#vans.draw(this.#map, ground, vans, style, selected);
    this.#drawVans();
  }

  /**
   * Closes in on a van's route and an order's door, or with neither goes back to the whole fleet.
   * A map that the reader has moved keeps its scale.
   * @param {Van | undefined} van
   * @param {StopDetail | undefined} order
   */
  reveal(van, order) {
    const points = [
      ...doors(order ? [order] : []),
      ...positions(van ? [van] : []),
      ...doors(van?.stops ?? []),
    ];
    if (this.#isAsFramed) this.#frame(points);
    else if (points[0]) this.#map.panInside(this.#near(points[0]), { padding: MARGIN });
  }

  #frame(focus = this.#focus) {
    this.#focus = focus;
    const [points, width] = [
      focus.length > 0 ? focus : this.#points,
      this.#map.invalidateSize().getSize().x,
    ];
    this.#map.getContainer().classList.toggle("narrow", width <= NARROW);
    if (points.length === 0 || width === 0) return;
    // Around a route there is room for the neighbours that could take its stops.
    const bounds = L.latLngBounds(points.map(this.#near)).pad(focus.length > 0 ? 0.35 : 0);
    // On the left are the map's buttons.
    const paddingTopLeft = width > NARROW ? MARGIN : L.point(56, MARGIN.y);
    const paddingBottomRight = width > NARROW ? MARGIN : L.point(20, MARGIN.y);
    this.#map.fitBounds(bounds, {
      paddingTopLeft,
      paddingBottomRight,
      maxZoom: focus.length > 0 ? 13.5 : 16,
      animate: false,
    });
    this.#isAsFramed = true;
  }

  /** @type {(point: Point) => Point} */
  #near = ([latitude, longitude]) => [
    latitude,
    longitude + 360 * Math.round((this.#meridian - longitude) / 360),
  ];
}
