// The changes that the dispatcher is gathering, their preview, and the button that sends them.

/** @import { Desk } from "./desk.js" */
/** @import { Command, PreviewResponse } from "./messages.js" */
/** @import { Move } from "./moves.js" */

import { Controls, outcomeOf, plainly, send } from "./actions.js";
import { button, byId, el, keyed, show } from "./dom.js";
import { post, wordsFor } from "./feed.js";
import { ADDED, Routes } from "./moves.js";
import { lateTag, orderLink, paged, stopLink, vanLink } from "./parts.js";
import { comparisons, headline, transfers } from "./revision.js";

/** Lets a run of key presses end in one preview. */
const PAUSE_MS = 250;

/** @typedef {{moves: Move[], undo?: string}} Draft Moves, or else a revision to undo. */
/** @typedef {PreviewResponse & {question: string}} Preview */

/** @param {Desk} desk */
export const draftOf = (desk) => desk.recall("draft", /** @type {Draft} */ ({ moves: [] }));

/** @param {Desk} desk */
export const draftedRoutes = (desk) => new Routes(desk.fleet, draftOf(desk).moves);

/**
 * @param {Desk} desk
 * @param {Draft} draft
 */
export function setDraft(desk, draft) {
  const controls = new Controls(desk, "draft");
  if (controls.isBusy) return;
  controls.clear();
  desk.remember("preview", null);
  desk.remember("draft", draft);
}

/**
 * @param {Desk} desk
 * @param {Move} move
 */
export function addMove(desk, move) {
  const { moves } = draftOf(desk);
  const last = moves.at(-1);
  const isShift = last?.key === move.key && last.to === move.from && move.from === move.to;
  // A stop that the last move has added is there only after that move.
  const isOne = isShift && move.before !== ADDED + move.key;
  const all = isOne
    ? [...moves.slice(0, -1), { ...last, ...move, from: last.from }]
    : [...moves, move];
  setDraft(desk, { moves: all });
}

/**
 * Gives the routes for the map to show as proposed, if there is a preview.
 * @param {Desk} desk
 */
export function drawDraft(desk) {
  const [{ moves, undo }, routes] = [draftOf(desk), draftedRoutes(desk)];
  const controls = new Controls(desk, "draft");
  const discard = (/** @type {string} */ label) =>
    button("button", label, !controls.isBusy && (() => setDraft(desk, { moves: [] })));
  if (moves.length === 0 && !undo) {
    show(byId("draft"), controls.outcome && controls.draw(discard("Close")));
    return undefined;
  }
  const command = undo ? { undoRevision: { revision: undo } } : routes.command();
  const preview = command && previewOf(desk, command, controls.isBusy);
  const { revision } = desk.fleet.status;
  const sendIt = async () => {
    const result = await send(desk, "command", command ?? {}, revision);
    if (!result.refusal) desk.remember("draft", null);
    return outcomeOf(desk, result, (number) =>
      number === revision
        ? "No route had to change."
        : `It went to the drivers as revision ${number}.`,
    );
  };
  const retry = () => desk.remember("preview", null);
  show(
    byId("draft"),
    el(
      "div.scrolls",
      el(
        "h3",
        undo
          ? `Undo revision ${undo}`
          : moves.length > 1
            ? `Your ${moves.length} moves`
            : "Your move",
      ),
      ...moves.map((move) => moveLine(desk, move, routes)),
      keyed("preview", el("div.preview", ...previewLines(desk, command, preview))),
    ),
    controls.draw(
      controls.button("Send to the drivers", Boolean(preview?.draft) && sendIt, "button.primary"),
      discard("Discard"),
      preview?.refusal?.code === "busy" && button("button", "Try again", retry),
    ),
  );
  return preview?.updates;
}

/**
 * @param {Desk} desk
 * @param {Move} move
 * @param {Routes} routes
 */
function moveLine(desk, move, routes) {
  const stops = routes.of(move.to);
  const place = stops.findIndex(({ key }) => key === move.key) + 1;
  const [stop, added] = [stops[place - 1], stops.find(({ key }) => key === ADDED + move.key)];
  const others = draftOf(desk).moves.filter((other) => other !== move);
  const drop = button("button.small", "×", () => setDraft(desk, { moves: others }));
  const way = routes.lapsed.has(move)
    ? [el("span.risk", "no longer there")]
    : [
        ...(move.from === move.to ? [] : [vanLink(desk, move.from), "→"]),
        vanLink(desk, move.to),
        place > 0 && `stop ${place}`,
      ];
  drop.ariaLabel = "Take this move back";
  const isLoading = move.key.startsWith("\n");
  return el(
    "div.moved",
    stop ? stopLink(desk, stop) : isLoading ? el("span", "A loading") : orderLink(desk, move.key),
    el("span.way", ...way, drop),
    added && el("small", "With a new stop at ", stopLink(desk, added), " to load it"),
  );
}

/**
 * @param {Desk} desk
 * @param {Command | undefined} command
 * @param {Preview | undefined} preview
 */
function previewLines(desk, command, preview) {
  if (!command) return [el("p.sum", "This leaves every route as it is.")];
  if (!preview) return [el("p.sum", "Working out the preview…")];
  const { draft, refusal, updates = [] } = preview;
  if (!draft) return [el("p.outcome.failed", "✖ ", plainly(desk, refusal?.message ?? ""))];
  const late = updates.flatMap(({ stops = [] }) => stops.filter((stop) => stop.lateness));
  return [
    headline(draft),
    ...(command.undoRevision ? transfers(desk, "draft", draft) : []),
    late.length > 0 && el("h4", "Late on these routes afterwards"),
    ...paged(desk, "late in draft", late, 3, (stop) =>
      el("div.moved", stopLink(desk, stop), lateTag(stop)),
    ),
    comparisons(desk, "draft", draft, false),
  ];
}

/**
 * None while it is awaited. It is asked for again whenever the routes change, one at a time.
 * @param {Desk} desk
 * @param {Command} command
 * @param {boolean} isBeingSent
 */
function previewOf(desk, command, isBeingSent) {
  const question = JSON.stringify([desk.fleet.status.revision, command]);
  const known = desk.recall("preview", /** @type {Preview | undefined} */ (undefined));
  if (known?.question === question || isBeingSent) return known;
  if (!desk.recall("is previewing", false)) void ask(desk, command, question);
  return undefined;
}

/**
 * @param {Desk} desk
 * @param {Command} command
 * @param {string} question
 */
async function ask(desk, command, question) {
  const draft = draftOf(desk);
  desk.remember("is previewing", true);
  await new Promise((resume) => setTimeout(resume, PAUSE_MS));
  if (draftOf(desk) === draft) {
    const answer = await post(desk.name, "preview", command).catch((error) => ({
      refusal: {
        code: "busy",
        message: `No preview: ${wordsFor(error, "the service is out of reach.")}`,
      },
    }));
    desk.remember("preview", { ...answer, question });
  }
  desk.remember("is previewing", false);
}
