// Small pieces that many panels share.

/** @import { Desk } from "./desk.js" */
/** @import { Child } from "./dom.js" */
/** @import { Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { button, el, keyed, link, quoted } from "./dom.js";
import { minutes } from "./words.js";

/** A click on "Show more" adds this many, which a browser draws in one frame. */
const MORE = 200;

/** @param {Van} van */
export function badge(van) {
  const element = Object.assign(el("span.van", el("b", quoted(van.short))), { title: van.id });
  element.style.setProperty("--van", van.colour);
  return element;
}

/**
 * @param {Desk} desk
 * @param {string | undefined} id
 * @param {boolean} [inFull]
 */
export function vanLink(desk, id, inFull) {
  const van = desk.fleet.vansById.get(id ?? "");
  if (!van) return id ? quoted(id) : el("span.risk", "no van");
  const name = inFull && van.short !== van.id && el("span", quoted(van.id));
  const element = link(desk.address({ van: van.id }), badge(van), name);
  return Object.assign(element, { className: "van-link", ariaLabel: `Van ${van.id}` });
}

/**
 * An order goes by its customer.
 * @param {Desk} desk
 * @param {string} order
 */
export function orderLink(desk, order) {
  const name = desk.fleet.orders.get(order)?.name;
  const element = name ? link(desk.address({ order }), quoted(name)) : el("span", quoted(order));
  return Object.assign(element, { className: "customer" });
}

/**
 * @param {Desk} desk
 * @param {string} id
 */
export function sourceName(desk, id) {
  const { name = id, isVan = false } = desk.fleet.sources.get(id) ?? {};
  const words = isVan ? link(desk.address({ van: id }), quoted(name)) : el("span", quoted(name));
  return Object.assign(words, { className: "source" });
}

/**
 * @param {Desk} desk
 * @param {StopDetail} stop
 */
export const stopLink = (desk, { source, order = "" }) =>
  source ? sourceName(desk, source) : orderLink(desk, order);

/**
 * A stop's place in its route. That of a stop at a source has another shape.
 * @param {StopDetail} stop
 * @param {number} index
 */
export const ordinal = ({ source }, index) =>
  el(source ? "span.order.loads" : "span.order", `${index + 1}`);

/** @param {StopDetail} stop */
export const lateTag = ({ lateness }) =>
  lateness && el("span.tag", `▲ ${minutes(lateness)} min late`);

/**
 * The first of a list, and a button for the rest.
 * @template T
 * @param {Desk} desk
 * @param {string} key
 * @param {T[]} items
 * @param {number} atFirst
 * @param {(item: T, index: number) => HTMLElement} draw
 */
export function paged(desk, key, items, atFirst, draw) {
  // A button for one more would take that one's room.
  const least = items.length === atFirst + 1 ? items.length : atFirst;
  const shown = Math.max(least, desk.recall(`shown ${key}`, 0));
  const more = Math.min(MORE, items.length - shown);
  const to = (/** @type {number} */ count) => () => desk.remember(`shown ${key}`, count);
  const control =
    more > 0
      ? button("button.more", `Show ${more} more`, to(shown + MORE))
      : Math.min(shown, items.length) > least && button("button.more", "Show fewer", to(0));
  return [...items.slice(0, shown).map(draw), control && keyed(`more ${key}`, control)];
}

/**
 * Its body is built only while it is open.
 * @param {Desk} desk
 * @param {string} key
 * @param {{name?: string, isOpen: boolean, title: Child[]}} head
 * @param {() => Child[]} body
 */
export function folding(desk, key, { name = "details", isOpen, title }, body) {
  const open = desk.recall(`open ${key}`, isOpen);
  const summary = el("summary", ...title);
  summary.onclick = (event) => {
    event.preventDefault();
    desk.remember(`open ${key}`, !open);
  };
  return keyed(key, Object.assign(el(name, summary, ...(open ? body() : [])), { open }));
}

/**
 * The head of an order's or a van's card.
 * @param {Desk} desk
 * @param {...Child} title
 */
export function cardHead(desk, ...title) {
  const close = Object.assign(link(desk.address(), "×"), {
    className: "close",
    ariaLabel: "Close",
  });
  return el("div.title", Object.assign(el("h3", ...title), { tabIndex: -1 }), close);
}
