// The revisions, proposals and alerts that the service has sent for the plan on show.

/** @import { Desk } from "./desk.js" */
/** @import { Alert, FleetStatus, Proposal, Revision } from "./messages.js" */

import { button, byId, el, keyed, redraw } from "./dom.js";
import { draftOf, setDraft } from "./draft.js";
import { folding, orderLink, paged, vanLink } from "./parts.js";
import { account, headline } from "./revision.js";
import { calendar, clock } from "./words.js";

/** Of each kind. It is as many as the service keeps. */
const KEPT = 300;
const ENDINGS = new Map([
  ["STATE_REFUSED", "refused"],
  ["STATE_WITHDRAWN", "withdrawn"],
]);

/** @template T */
class Entries {
  /** @type {Map<number, T>} */ #bySequence = new Map();
  latest = 0;

  /**
   * @param {number} sequence Its place in the stream, which all kinds share.
   * @param {T} entry
   */
  add(sequence, entry) {
    this.#bySequence.set(sequence, entry);
    this.latest = Math.max(this.latest, sequence);
    if (this.#bySequence.size > KEPT) this.#bySequence.delete(Math.min(...this.#bySequence.keys()));
  }

  /** Oldest first. */
  all() {
    return [...this.#bySequence].sort(([a], [b]) => a - b);
  }
}

export class History {
  /** @type {Entries<Revision>} */ revisions = new Entries();
  /** @type {Entries<Proposal>} */ proposals = new Entries();
  /** @type {Entries<Alert>} */ alerts = new Entries();

  /** @param {Desk} desk */
  draw(desk) {
    const { status, undoable } = desk.fleet;
    const latest = [this.revisions, this.proposals, this.alerts].map((it) => it.latest);
    const facts = [
      latest,
      desk.plan,
      status.revision,
      undoable,
      desk.version,
      desk.mayAct,
      calendar(),
    ];
    redraw(byId("history"), facts, () => {
      const isOwn = this.#isOfPlan(status);
      const revisions = this.revisions.all().filter(isOwn);
      const cards = [
        ...revisions.map(([at, it]) => ({ at, card: () => revisionCard(desk, it) })),
        ...this.#ended(isOwn).map(({ at, end, draft }) => ({
          at,
          card: () => endedCard(desk, end, draft),
        })),
      ].sort((a, b) => b.at - a.at);
      const alerts = this.alerts.all().filter(isOwn).reverse();
      const isCut =
        revisions.length > 0 && Number(revisions[0]?.[1].revision) > Number(status.firstRevision);
      return [
        el("h2", "Revisions"),
        keyed(
          "revisions",
          el("div.revisions", ...paged(desk, "revisions", cards, 4, (it) => it.card())),
        ),
        isCut &&
          el(
            "p.sum",
            "The plan has earlier revisions than these. ",
            el("code", "freshroute replay"),
            " shows all.",
          ),
        el("h2", "Alerts"),
        keyed(
          "alerts",
          el(
            "div.alerts",
            ...paged(desk, "alerts", alerts, 6, ([at, it]) => keyed(`${at}`, alertLine(desk, it))),
          ),
        ),
      ];
    });
  }

  /**
   * Two plans may have one id, or none, so they are told apart by where in the stream this began.
   * @param {FleetStatus} status
   * @returns {(entry: [number, {plan?: string, time: string}]) => boolean}
   */
  #isOfPlan({ plan, startTime = "", firstRevision = "0" }) {
    const revisions = this.revisions.all();
    const before = revisions.findLast(([, it]) => Number(it.revision) < Number(firstRevision))?.[0];
    const first = revisions.find(([, it]) => it.revision === firstRevision)?.[0];
    if (before === undefined && first === undefined) {
      return ([, it]) => it.plan === plan && Date.parse(it.time) >= Date.parse(startTime);
    }
    // That alert comes just ahead of the new plan's first revision.
    const notice = this.alerts
      .all()
      .findLast(([at, it]) => it.planReplaced && at > (before ?? 0) && at < (first ?? Infinity));
    const began = notice?.[0] ?? first ?? Infinity;
    return ([at, it]) => at >= began && it.plan === plan;
  }

  /**
   * An approved one is there as its revision.
   * @param {(entry: [number, Proposal]) => boolean} isOwn
   */
  #ended(isOwn) {
    const all = this.proposals.all();
    const opened = new Map(all.filter(([, it]) => it.draft).map((it) => [it[1].proposal, it]));
    return all.flatMap(([at, end]) => {
      const opening = opened.get(end.proposal);
      const isShown = ENDINGS.has(end.state) && isOwn(opening ?? [at, end]);
      return isShown ? [{ at, end, draft: opening?.[1].draft }] : [];
    });
  }
}

/**
 * @param {Desk} desk
 * @param {Revision} revision
 */
function revisionCard(desk, revision) {
  const { revision: number = "", proposal, time } = revision;
  const key = `revision ${number}`;
  const name = el("h3", `Revision ${number}`, proposal && el("small", " approved"));
  const title = [name, el("time", clock(time)), headline(revision)];
  const head = { name: "details.card", isOpen: number === desk.fleet.status.revision, title };
  const isFree = draftOf(desk).moves.length === 0;
  const undo = () => setDraft(desk, { moves: [], undo: number });
  return folding(desk, key, head, () => [
    ...account(desk, key, revision),
    desk.mayAct &&
      desk.fleet.undoable.includes(number) &&
      el(
        "div.buttons",
        button("button", "Undo…", isFree && undo),
        !isFree && el("small", "Send or discard your moves first."),
      ),
  ]);
}

/**
 * @param {Desk} desk
 * @param {Proposal} end
 * @param {Revision | undefined} draft
 */
function endedCard(desk, { proposal, state, time, message }, draft) {
  const key = `ended ${proposal}`;
  const name = el("h3", `Proposal ${proposal} `, el("small", ENDINGS.get(state)));
  const title = [name, el("time", clock(time)), el("p.tags.sum", message)];
  return folding(desk, key, { name: "details.card.ended", isOpen: false, title }, () =>
    draft ? [headline(draft), ...account(desk, key, draft)] : [],
  );
}

/**
 * @param {Desk} desk
 * @param {Alert} alert
 */
function alertLine(desk, alert) {
  /** @type {{order?: string, vehicle?: string}} Its kind is its only member that is an object. */
  const { order, vehicle } = Object.values(alert).find((it) => typeof it === "object") ?? {};
  const name = desk.fleet.orders.get(order ?? "")?.name;
  const place = name && name.length > 3 ? alert.message.indexOf(name) : -1;
  const subject = order ? orderLink(desk, order) : vehicle && vanLink(desk, vehicle);
  // Where the words have the order's customer, that becomes the link.
  const words =
    name && place >= 0
      ? [alert.message.slice(0, place), subject, alert.message.slice(place + name.length)]
      : [subject, " ", alert.message];
  return el("div.alert", el("time", clock(alert.time)), el("span", ...words));
}
