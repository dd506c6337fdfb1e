// Finds orders and vans by any parts of their names.

/** @import { Desk } from "./desk.js" */
/** @import { Fleet } from "./fleet.js" */

import { el, keyed, quoted } from "./dom.js";
import { folded } from "./names.js";
import { orderLine } from "./order.js";
import { paged, vanLink } from "./parts.js";
import { count } from "./words.js";

const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** @typedef {NonNullable<ReturnType<typeof search>>} Found */

/**
 * Those that have each of the words, with any that have them as typed first. None with no words.
 * @param {Fleet} fleet
 * @param {string} text
 */
export function search(fleet, text) {
  const words = folded(text).split(" ").filter(Boolean);
  if (words.length === 0) return undefined;
  /** @type {<T extends {id: string}>(all: T[], name: (it: T) => string) => T[]} */
  const among = (all, name) =>
    all
      .map((it) => ({ it, text: folded(`${name(it)} ${it.id}`).replace(/ +/g, " ") }))
      .filter(({ text }) => words.every((word) => text.includes(word)))
      .map((match) => ({ ...match, rank: match.text.includes(words.join(" ")) ? 0 : 1 }))
      .sort((a, b) => a.rank - b.rank || byName(a.text, b.text))
      .map(({ it }) => it);
  const orders = among([...fleet.orders.values()], (order) => order.name);
  return { text, orders, vans: among(fleet.vans, (van) => van.driver) };
}

/**
 * @param {Desk} desk
 * @param {Found} found
 */
export function results(desk, { text, orders, vans }) {
  const counts = [
    orders.length && count(orders.length, "order"),
    vans.length && count(vans.length, "van"),
  ];
  const title = counts.filter(Boolean).join(" and ");
  if (!title) return el("p.card", "No order, van or driver matches “", quoted(text.trim()), "”.");
  return el(
    "div.card",
    el("h2", `Found: ${title}`),
    ...paged(desk, "vans found", vans, 5, (van) =>
      keyed(
        `van ${van.id}`,
        el("div.moved", vanLink(desk, van.id, true), el("span.way", quoted(van.driver))),
      ),
    ),
    ...paged(desk, "orders found", orders, 10, (order) => orderLine(desk, order)),
  );
}
