// The vans on the map. Each is a badge with its name, or in a crowd a dot on the canvas.

/** @import { Van } from "./fleet.js" */
/** @import { Ground } from "./marks.js" */

import { el, quoted, redraw } from "./dom.js";
import { target } from "./drag.js";
import { wayTo } from "./fleet.js";

/** The browser keeps a layer for each badge. With 200, dragging the map falls to half its speed. */
export const MAX_BADGES = 40;

export class Vans {
  /** @type {Map<string, ReturnType<typeof figureOf>>} */ #figures = new Map();

  /**
   * @param {L.Map} map
   * @param {Ground} ground
   * @param {Van[]} vans
   * @param {(van: Van) => L.PathOptions} style That of its route.
   * @param {string | undefined} selected
   */
  draw(map, ground, vans, style, selected) {
    const placed = vans.flatMap((van) =>
      van.position ? { van, at: ground.near(van.position) } : [],
    );
    const sight = map.getBounds().pad(0.1);
    const inSight = placed.filter(({ at }) => sight.contains(at)).map(({ van }) => van);
    const notable = inSight.length > MAX_BADGES ? inSight.filter((van) => van.isTrouble) : inSight;
    const named = new Set([selected, ...notable.slice(0, MAX_BADGES).map((van) => van.id)]);
    const leftOver = new Map(this.#figures);
    for (const { van, at } of placed) {
      const figure = this.#figures.get(van.id) ?? figureOf(ground, van.id);
      const { dot, leg, marker, badge } = figure;
      this.#figures.set(van.id, figure);
      leftOver.delete(van.id);
      const look = { fillColor: van.colour, fill: !named.has(van.id), stroke: !named.has(van.id) };
      const ahead = van.stops.slice(0, 1).flatMap(wayTo).map(ground.near);
      leg
        .setLatLngs([at, ...ahead])
        .addTo(map)
        .setStyle(style(van));
      dot.setLatLng(at).addTo(map).setStyle(look).bringToFront();
      marker
        .setLatLng(at)
        .setZIndexOffset(van.id === selected ? 3000 : van.isTrouble ? 2000 : 1000);
      map[named.has(van.id) ? "addLayer" : "removeLayer"](marker);
      badge.className = van.isTrouble ? "van trouble" : "van";
      badge.style.setProperty("--van", van.colour);
      const state = van.isTrouble && van.words;
      redraw(badge, [van.short, state], () => [
        el("b", quoted(van.short)),
        state && el("em", state),
      ]);
    }
    for (const [id, { dot, leg, marker }] of leftOver) {
      map.removeLayer(dot).removeLayer(leg).removeLayer(marker);
      this.#figures.delete(id);
    }
    map.getContainer().classList.toggle("crowded", inSight.length > MAX_BADGES);
  }
}

/**
 * @param {Ground} ground
 * @param {string} id
 */
function figureOf(ground, id) {
  const badge = Object.assign(target(el("span"), id), { title: id });
  const icon = L.divIcon({ html: badge, className: "pin moving", iconSize: [0, 0] });
  const look = { radius: 4.5, color: "#17231f", weight: 1.5, fillOpacity: 1 };
  const select = () => ground.select(id);
  const dot = L.circleMarker([0, 0], { ...look, bubblingMouseEvents: false })
    .bindTooltip(() => el("span", "Van ", quoted(id)))
    .on("click", select);
  const marker = L.marker([0, 0], { icon, keyboard: false, riseOnHover: true }).on("click", select);
  return { badge, dot, marker, leg: L.polyline([], { interactive: false }) };
}
