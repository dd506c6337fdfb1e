// One van in full: its state, its stops, and what the dispatcher can do about them.

/** @import { Action } from "./actions.js" */
/** @import { Desk } from "./desk.js" */
/** @import { Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { Controls, command, send } from "./actions.js";
import { button, el, keyed, link, menu, quoted } from "./dom.js";
import { addMove, draftedRoutes } from "./draft.js";
import { draggable, target } from "./drag.js";
import { conditionOf } from "./fleet.js";
import { badge, cardHead, lateTag, orderLink } from "./parts.js";
import { address, clock, goods, windows } from "./words.js";

const HOLD_MINUTES = [15, 30, 45, 60, 90, 120, 180, 240];

/**
 * @param {Desk} desk
 * @param {Van} van
 */
export function vanCard(desk, van) {
  const routes = draftedRoutes(desk);
  const [stops, spare] = [routes.of(van.id), [...routes.spare(van)]];
  const beyond = (/** @type {number} */ sign) =>
    spare.flatMap(([product, units]) => (sign * units > 0 ? `${sign * units} ${product}` : []));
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
      quoted(`On board: ${goods(van.onBoard)}. Spare: ${beyond(1).join(", ") || "nothing"}.`),
      beyond(-1).length > 0 && el("span.risk", " Lacks ", quoted(beyond(-1).join(", ")), "."),
    ),
    controls(desk, van),
    stops.length > 0 && el("h4", isDrafted ? "Stops, with your moves" : "Stops"),
    keyed("stops", el("ol.stops", ...stops.map((_, place) => stopLine(desk, van, stops, place)))),
  );
  return keyed(`van ${van.id}`, card);
}

/**
 * @param {Desk} desk
 * @param {Van} van
 * @param {StopDetail[]} stops
 * @param {number} place
 */
function stopLine(desk, van, stops, place) {
  const stop = /** @type {StopDetail} */ (stops[place]);
  const { order } = stop;
  /** @type {(sign: string, way: string, to: number) => HTMLElement | false} */
  const shift = (sign, way, to) => {
    const before = stops[to > place ? to + 1 : to]?.order ?? null;
    const move = () => addMove(desk, { order, from: van.id, to: van.id, before });
    const control = button("button.small", sign, to in stops && move);
    return desk.mayAct && Object.assign(control, { ariaLabel: `${way}: ${address(stop)}` });
  };
  // The times are those of the route that stands.
  const isTimed = stops === van.stops;
  const line = el(
    van.stops.includes(stop) ? "li" : "li.drafted",
    el("span.order", `${place + 1}`),
    el(
      "div",
      orderLink(desk, order),
      el(
        "small",
        isTimed && el("time", `${clock(stop.predictedStart)} · `),
        quoted(goods(stop.quantity)),
        ` · wanted ${windows(stop)} `,
        isTimed && lateTag(stop),
      ),
    ),
    shift("↑", "Earlier", place - 1),
    shift("↓", "Later", place + 1),
  );
  return keyed(order, desk.mayAct ? target(draggable(line, van.id, order), van.id, order) : line);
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
