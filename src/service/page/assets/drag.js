// Drags a stop onto a van, or onto the stop whose place it is to take.

/** @import { Desk } from "./desk.js" */

import { addMove, draftedRoutes } from "./draft.js";

const TYPE = "application/x-freshroute-stop";

/**
 * @param {HTMLElement} element
 * @param {string} van Empty: the part that has none.
 * @param {string} order
 */
export function draggable(element, van, order) {
  Object.assign(element.dataset, { stop: JSON.stringify([van, order]) });
  return Object.assign(element, { draggable: true });
}

/**
 * @param {HTMLElement} element
 * @param {string} van
 * @param {string} [order] None: the stop goes to the nearest place.
 */
export function target(element, van, order) {
  Object.assign(element.dataset, { target: JSON.stringify([van, order]) });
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
 * @param {[van: string, order: string]} dragged
 * @param {[van: string, order: string | null]} landing
 */
function drop(desk, [from, order], [to, onto]) {
  const [routes, van] = [draftedRoutes(desk), desk.fleet.vansById.get(to)];
  const stop = routes.of(from).find((it) => it.order === order);
  if (!stop || !van || (from === to && (onto ?? order) === order)) return;
  const orders = routes.of(to).map((it) => it.order);
  const place = orders.indexOf(onto ?? "");
  const isDownwards = from === to && orders.indexOf(order) < place;
  const before =
    place < 0 ? routes.nearestPlace(van, stop) : (orders[isDownwards ? place + 1 : place] ?? null);
  addMove(desk, { order, from, to, before });
}
