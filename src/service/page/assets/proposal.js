// The open proposal, with the dispatcher's two buttons.

/** @import { Desk } from "./desk.js" */

import { Controls, outcomeOf } from "./actions.js";
import { button, byId, el, keyed, show } from "./dom.js";
import { post } from "./feed.js";
import { account, headline } from "./revision.js";

/** A click this soon after a proposal appears was meant for the one before. */
const READING_MS = 700;

/**
 * The last outcome stays when its proposal has gone, which is often why a click failed.
 * @param {Desk} desk
 */
export function drawProposal(desk) {
  const [{ proposal }, controls] = [desk.fleet.status, new Controls(desk, "proposal")];
  byId("proposal").classList.toggle("open", proposal !== undefined);
  if (!proposal?.draft) {
    const close = button("button", "Close", !controls.isBusy && (() => controls.clear()));
    show(byId("proposal"), controls.outcome && controls.draw(close));
    return;
  }
  const { proposal: number, draft } = proposal;
  if (desk.recall("proposal shown", "") !== number) {
    desk.remember("proposal shown", number);
    if (controls.outcome?.state === "done") controls.clear();
    setTimeout(() => desk.remember("proposal read", number), READING_MS);
  }
  /** @type {(verdict: string, done: (revision: string) => string) => import("./actions.js").Action | false} */
  const decide = (verdict, done) =>
    desk.recall("proposal read", "") === number &&
    (async () => outcomeOf(desk, await post(desk.name, `proposals/${number}/${verdict}`), done));
  const approve = decide(
    "approve",
    (it) => `Proposal ${number} went to the drivers as revision ${it}.`,
  );
  const refuse = decide(
    "refuse",
    () => `Proposal ${number} is refused. The drivers keep their routes.`,
  );
  show(
    byId("proposal"),
    el("h3", `Proposal ${number}`),
    headline(draft),
    controls.draw(
      controls.button("Approve", approve, "button.primary"),
      controls.button("Refuse", refuse),
    ),
    keyed("account", el("div", ...account(desk, `proposal ${number}`, draft))),
  );
}
