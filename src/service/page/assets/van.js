// One van in full: its state, its stops, and what the dispatcher can do about them.

/** @import { Action } from "./actions.js" */
/** @import { Desk } from "./desk.js" */
/** @import { Stop, Van } from "./fleet.js" */

import { Controls, command, send } from "./actions.js";
import { button, el, keyed, link, menu, quoted } from "./dom.js";
import { addMove, draftedRoutes } from "./draft.js";
import { draggable, target } from "./drag.js";
import { conditionOf } from "./fleet.js";
import { isBeingLoaded } from "./loading.js";
import { badge, cardHead, lateTag, orderLink, ordinal, paged, stopLink, vanLink } from "./parts.js";
import { address, clock, goods, windows, work } from "./words.js";

const HOLD_MINUTES = [15, 30, 45, 60, 90, 120, 180, 240];

/**
 * @param {Desk} desk
 * @param {Van} van
 */
export function vanCard(desk, van) {
  const routes = draftedRoutes(desk);
  const [stops, { spare, lacking, short }] = [routes.of(van.id), routes.loading(van)];
  const isDrafted = stops !== van.stops;
  const notes = [
    van.isFrozen && "frozen",
    van.isKept && "route set by hand",
    van.isUnacknowledged && van.changes.length > 0 && "change not acknowledged",
  ];
  const card = el(
    "article.card.subject",
    cardHead(desk, badge(van), " ", van.short !== van.id && quoted(van.id)),
    el(
      "p.sum",
      quoted(van.driver),
      " · ",
      link(desk.address({ driver: van.driver }), "Driver's view"),
    ),
    el(
      "p.tags",
      el(van.isTrouble ? "span.tag" : "span.tag.plain", van.words),
      ...notes.map((note) => note && el("span.tag.plain", note)),
    ),
    el(
      "p.sum",
      quoted(`On board: ${goods(van.onBoard)}.`),
      !van.isBrokenDown && quoted(` Spare: ${goods(spare.quantity())}.`),
      van.collected && quoted(` Collected: ${goods(van.collected)}.`),
      lacking.quantity() && el("span.risk", " Lacks ", quoted(goods(lacking.quantity())), "."),
    ),
    van.isBrokenDown && desk.fleet.sources.has(van.id) && rescue(desk, van),
    controls(desk, van),
    stops.length > 0 && el("h4", isDrafted ? "Stops, with your moves" : "Stops"),
    keyed(
      "stops",
      el("ol.stops", ...stops.map((_, place) => stopLine(desk, van, stops, place, short))),
    ),
  );
  return keyed(`van ${van.id}`, card);
}

/**
 * Who comes for the load of a van that has broken down.
 * @param {Desk} desk
 * @param {Van} van
 */
function rescue(desk, van) {
  const lines = desk.fleet.vans.flatMap(({ id, stops }) =>
    stops
      .filter((stop) => stop.source === van.id)
      .map((stop) =>
        el(
          "p.sum",
          vanLink(desk, id),
          ` comes at ${clock(stop.predictedStart)} to `,
          quoted(work(stop)),
          ".",
        ),
      ),
  );
  return lines.length > 0 ? el("div", ...lines) : el("p.sum", "No van is to fetch its load.");
}

/**
 * @param {Desk} desk
 * @param {Van} van
 * @param {Stop[]} stops
 * @param {number} place
 * @param {Set<string>} short The stops whose goods are not on board by then.
 */
function stopLine(desk, van, stops, place, short) {
  const stop = /** @type {Stop} */ (stops[place]);
  const { key, source, orders = [] } = stop;
  const first = isBeingLoaded(desk.fleet, van, stops[0]) ? 1 : 0;
  /** @type {(sign: string, way: string, to: number) => HTMLElement | false} */
  const shift = (sign, way, to) => {
    const before = stops[to > place ? to + 1 : to]?.key ?? null;
    const move = () => addMove(desk, { key, from: van.id, to: van.id, before });
    const control = button(
      "button.small",
      sign,
      to in stops && Math.min(to, place) >= first && move,
    );
    return desk.mayAct && Object.assign(control, { ariaLabel: `${way}: ${address(stop)}` });
  };
  // The times are those of the route that stands.
  const isTimed = stops === van.stops;
  const line = el(
    van.stops.includes(stop) ? "li" : "li.drafted",
    ordinal(stop, place),
    el(
      "div",
      stopLink(desk, stop),
      el(
        "small",
        isTimed && el("time", `${clock(stop.predictedStart)} · `),
        quoted(work(stop)),
        source ? stop.windows && ` · open ${windows(stop)}` : ` · wanted ${windows(stop)}`,
        " ",
        isTimed ? lateTag(stop) : short.has(key) && el("span.tag", "not on board by then"),
      ),
      ...paged(desk, `boxes ${van.id} ${key}`, orders, 3, (order) =>
        el("small.box", "Box for ", orderLink(desk, order)),
      ),
    ),
    shift("↑", "Earlier", place - 1),
    shift("↓", "Later", place + 1),
  );
  return keyed(key, desk.mayAct ? target(draggable(line, van.id, key), van.id, key) : line);
}

/**
 * @param {Desk} desk
 * @param {Van} van
 */
function controls(desk, van) {
  const [group, vehicle] = [new Controls(desk, `van ${van.id}`), van.id];
  const freeze = command(
    desk,
    { freezeRoute: { vehicle, unfreeze: van.isFrozen } },
    van.isFrozen ? "Searches may change its stops again." : "No search will change its stops.",
  );
  const minutes = desk.recall("hold for", "30");
  const hold = report(
    desk,
    { held: { van: vehicle, minutes: Number(minutes) } },
    (it) => it.isHeld,
  );
  const breakDown = report(desk, { brokenDown: { van: vehicle } }, (it) => it.isBrokenDown);
  const putBack = van.isWithdrawn
    ? command(desk, { withdrawVehicle: { vehicle, rejoin: true } }, "It is back in service.")
    : report(desk, { held: { van: vehicle, minutes: 0 } }, (it) => !it.isHeld && !it.isBrokenDown);
  const isOut = van.isBrokenDown || van.isWithdrawn;
  const lengths = menu(
    "How long it is held",
    HOLD_MINUTES.map((it) => [`${it}`, it < 120 ? `${it} min` : `${it / 60} h`]),
    minutes,
    (it) => desk.remember("hold for", it),
  );
  const question = "Take the van and its load out of service?";
  return group.draw(
    group.button(van.isFrozen ? "Unfreeze" : "Freeze", freeze),
    !isOut && keyed("hold", el("span.joined", group.button("Held for", hold), lengths)),
    !isOut && keyed("broken", group.careful("Broken down", question, breakDown)),
    (isOut || van.isHeld) && keyed("back", group.button("Back in service", putBack)),
  );
}

/**
 * A report has no result of its own, so the van's state afterwards is the outcome.
 * @param {Desk} desk
 * @param {object} word
 * @param {(van: ReturnType<typeof conditionOf>) => boolean} isTaken
 * @returns {Action}
 */
function report(desk, word, isTaken) {
  return async () => {
    const van = conditionOf(await send(desk, "van", word));
    return isTaken(van)
      ? { state: "done", words: `The van is now ${van.words}.` }
      : {
          state: "failed",
          words: `The van is still ${van.words}. Its driver may have reported since.`,
        };
  };
}
