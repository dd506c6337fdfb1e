// What needs the dispatcher's eye: counted in the header, and listed beside the map.

/** @import { Desk } from "./desk.js" */

import { byId, el, keyed, quoted, show } from "./dom.js";
import { draggable } from "./drag.js";
import { orderLine } from "./order.js";
import { isLate } from "./orders.js";
import { orderLink, paged, vanLink } from "./parts.js";
import { work } from "./words.js";

/** @param {Desk} desk */
export function drawTrouble(desk) {
  const { status, vans, orders } = desk.fleet;
  const troubled = vans.filter((van) => van.isTrouble);
  const late = [...orders.values()].filter(isLate);
  const unserved = [...orders.values()].filter((order) => order.unserved);
  /** @type {(number: number, words: string, sign?: string) => HTMLElement | false} */
  const figure = (number, words, sign) =>
    (!sign || number > 0) &&
    el(sign ? "span.bad" : "span", sign, el("b", `${number}`), ` ${words}`);
  show(
    byId("figures"),
    el("span.plan", quoted(status.plan ?? "")),
    figure(vans.length, "vans"),
    figure(vans.flatMap((van) => van.stops).length, "stops left"),
    figure(troubled.length, "in trouble", "⚠ "),
    figure(unserved.length, "with no van", "✖ "),
    figure(late.length, "at risk", "▲ "),
  );

  /** @type {<T>(title: string, items: T[], draw: (item: T) => HTMLElement) => HTMLElement | false} */
  const list = (title, items, draw) =>
    items.length > 0 &&
    keyed(
      title,
      el("div.card", el("h2", `${title}: ${items.length}`), ...paged(desk, title, items, 3, draw)),
    );
  show(
    byId("trouble"),
    list("Vans in trouble", troubled, (van) =>
      keyed(van.id, el("div.moved", vanLink(desk, van.id, true), el("span.tag", van.words))),
    ),
    list("Orders with no van", unserved, (order) => {
      const wanted = el("span.way", quoted(work(order.unserved ?? {})));
      const line = el(
        "div.moved",
        orderLink(desk, order.id),
        wanted,
        el("small", order.whyUnserved),
      );
      return keyed(order.id, draggable(line, "", order.id));
    }),
    list("Orders at risk", late, (order) => orderLine(desk, order)),
  );
}
