// The open proposal, with the dispatcher's two buttons.

/** @import { Proposal } from "./messages.js" */

import { byId, el, redraw } from "./dom.js";
import { decide } from "./feed.js";
import { account, headline } from "./revision.js";
import { zoneName } from "./words.js";

/** A click this soon after a proposal appears was meant for the one before. */
const READING_MS = 700;

/**
 * @param {string} fleet
 * @param {Proposal | undefined} proposal
 */
export function drawProposal(fleet, proposal) {
  const section = byId("proposal");
  // The buttons outlast changes to its times, so that no click is lost.
  redraw(section, [fleet, proposal?.proposal ?? null], () => {
    if (!proposal) return [];
    byId("verdict").textContent = "";
    return [el("div.title"), buttons(fleet, proposal.proposal), el("div.account")];
  });
  const [title, , body] = section.children;
  if (!proposal || !title || !body) return;
  const facts = [proposal.draft, zoneName()];
  redraw(title, facts, () => [el("h3", `Proposal ${proposal.proposal}`), headline(proposal.draft)]);
  redraw(body, facts, () => account(proposal.draft));
}

/**
 * @param {string} fleet
 * @param {string} number
 */
function buttons(fleet, number) {
  const [approve, refuse] = [el("button.primary", "Approve"), el("button", "Refuse")];
  const group = /** @type {HTMLFieldSetElement} */ (el("fieldset", approve, refuse));
  group.disabled = true;
  setTimeout(() => group.removeAttribute("disabled"), READING_MS);
  const pass = async (/** @type {"approve" | "refuse"} */ verdict) => {
    group.disabled = true;
    byId("verdict").textContent = await outcome(fleet, number, verdict);
    group.disabled = false;
  };
  approve.onclick = () => pass("approve");
  refuse.onclick = () => pass("refuse");
  return group;
}

/**
 * @param {string} fleet
 * @param {string} number
 * @param {"approve" | "refuse"} verdict
 */
async function outcome(fleet, number, verdict) {
  try {
    const { refusal, revision } = await decide(fleet, number, verdict);
    if (refusal) return `Nothing was changed. ${refusal.message}`;
    return verdict === "approve"
      ? `Proposal ${number} went to the drivers as revision ${revision}.`
      : `Proposal ${number} is refused. The drivers keep their routes.`;
  } catch (error) {
    return `No answer on proposal ${number}. ${error instanceof Error ? error.message : ""}`;
  }
}
