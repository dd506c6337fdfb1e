// Drags a stop onto a van, or onto the stop whose place it is to take.

/** @import { Desk } from "./desk.js" */

import { addMove, draftedRoutes } from "./draft.js";

const TYPE = "application/x-freshroute-stop";

/**
 * @param {HTMLElement} element
 * @param {string} van Empty: the part that has none.
 * @param {string} key
 */
export function draggable(element, van, key) {
  Object.assign(element.dataset, { stop: JSON.stringify([van, key]) });
  return Object.assign(element, { draggable: true });
}

/**
 * @param {HTMLElement} element
 * @param {string} van
 * @param {string} [key] None: the stop goes to the nearest place.
 */
export function target(element, van, key) {
  Object.assign(element.dataset, { target: JSON.stringify([van, key]) });
  return element;
}

/**
 * @param {Event} event
 * @param {"stop" | "target"} kind
 * @returns {HTMLElement | null}
 */
const under = ({ target }, kind) =>
  target instanceof Element ? target.closest(`[data-${kind}]`) : null;

/** @param {() => Desk} current */
export function allowDrags(current) {
  const mark = (/** @type {Element | null} */ element) => {
    document.querySelector(".landing")?.classList.remove("landing");
    element?.classList.add("landing");
  };
  addEventListener("dragstart", (event) => {
    const stop = under(event, "stop")?.dataset.stop;
    if (stop && current().mayAct) event.dataTransfer?.setData(TYPE, stop);
  });
  addEventListener("dragover", (event) => {
    const landing = event.dataTransfer?.types.includes(TYPE) ? under(event, "target") : null;
    mark(landing);
    if (landing) event.preventDefault();
  });
  addEventListener("dragend", () => mark(null));
  addEventListener("drop", (event) => {
    const [stop, landing] = [event.dataTransfer?.getData(TYPE), under(event, "target")];
    mark(null);
    if (!stop || !landing) return;
    event.preventDefault();
    drop(current(), JSON.parse(stop), JSON.parse(landing.dataset.target ?? ""));
  });
}

/**
 * @param {Desk} desk
 * @param {[van: string, key: string]} dragged
 * @param {[van: string, key: string | null]} landing
 */
function drop(desk, [from, key], [to, onto]) {
  const [routes, van] = [draftedRoutes(desk), desk.fleet.vansById.get(to)];
  const stop = routes.of(from).find((it) => it.key === key);
  if (!stop || !van || (from === to ? (onto ?? key) === key : stop.source)) return;
  const keys = routes.of(to).map((it) => it.key);
  const place = keys.indexOf(onto ?? "");
  const isDownwards = from === to && keys.indexOf(key) < place;
  // What another van brings to a loading joins the trip that begins there.
  const isAfter = isDownwards || (from !== to && routes.of(to)[place]?.source);
  const before =
    place < 0 ? routes.nearestPlace(van, stop) : (keys[isAfter ? place + 1 : place] ?? null);
  addMove(desk, { key, from, to, before });
}
