// What a revision or a proposal changes, and what that gains.

/** @import { Revision, Route } from "./messages.js" */

import { el, quoted } from "./dom.js";
import { clock, count, goods, minutes } from "./words.js";

/** The rest are counted. A revision seldom has a tenth as many. */
const MAX_LISTED = 40;

/**
 * Lateness falls when an order is given up, so minutes alone would make a loss look like a gain.
 * @param {Revision} revision
 */
export function headline({ summary, impact, latenessAfter }) {
  if (impact?.ordersLost) return el("span.impact.loss", `✖ ${summary}`);
  if (summary) return el("span.impact", summary);
  const late = minutes(latenessAfter);
  return el("span.gain.level", late ? `${late} min late` : "all on time");
}

/** @param {Revision} revision */
export function account(revision) {
  const [before, after] = [minutes(revision.latenessBefore), minutes(revision.latenessAfter)];
  const lateness = before === after ? `${after} min` : `${before} → ${after} min`;
  const routes = new Map(revision.recovery?.routes?.map((it) => [it.vehicle, it.route]));
  return [
    ...listed(revision.causes, (cause) => el("p.cause", cause.message)),
    !revision.summary &&
      el("p.sum", `Lateness ${lateness} · ${count(revision.drivers?.length ?? 0, "driver")}`),
    ...listed(revision.transfers, (moved) =>
      el(
        "p.moved",
        el("b", quoted(moved.order)),
        el("span", quoted(goods(moved.quantity))),
        el("span.way", vanName(moved.fromVehicle), " → ", vanName(moved.toVehicle)),
      ),
    ),
    ...listed(revision.replaced, (old) =>
      comparison(old.vehicle, old.route, routes.get(old.vehicle)),
    ),
  ];
}

/**
 * @template T
 * @param {T[] | undefined} items
 * @param {(item: T) => HTMLElement} show
 */
function listed(items = [], show) {
  const more = items.length - MAX_LISTED;
  return [...items.slice(0, MAX_LISTED).map(show), more > 0 && el("p.sum", `and ${more} more`)];
}

/** @param {string | undefined} id */
const vanName = (id) => (id ? el("span", "van ", quoted(id)) : "no van");

/**
 * @param {string} van
 * @param {Route | undefined} before
 * @param {Route | undefined} after
 */
function comparison(van, before, after) {
  return el(
    "div.comparison",
    el("h4", "Van ", quoted(van)),
    el("span.when", "before"),
    chips(before, after, "del", "−"),
    el("span.when", "after"),
    chips(after, before, "ins", "+"),
  );
}

/**
 * A route's stops, with those marked that the other lacks, and quantities where they differ.
 * @param {Route | undefined} route
 * @param {Route | undefined} other
 * @param {"ins" | "del"} tag
 * @param {string} sign
 */
function chips(route, other, tag, sign) {
  const others = new Map(other?.stops?.map((stop) => [stop.order, goods(stop.quantity)]));
  const each = (route?.stops ?? []).map(({ order, quantity, startTime }) => {
    const [here, there] = [goods(quantity), others.get(order)];
    const resized = there !== undefined && there !== here;
    const chip =
      there === undefined
        ? el(`${tag}.chip`, sign, quoted(order))
        : el(resized ? "span.chip.resized" : "span.chip", quoted(order), resized && ` (${here})`);
    chip.title = `${clock(startTime)}, ${here}`;
    return chip;
  });
  return el("div.chips", ...each, each.length === 0 && el("span.when", "no stops"));
}
