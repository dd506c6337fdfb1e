// Chooses what to show from the address, keeps it fed, and draws it once for each frame with news.

/** @import { Fleet } from "./fleet.js" */

import { Desk } from "./desk.js";
import { byId, el, inputById, redraw, show } from "./dom.js";
import { draftedRoutes, drawDraft } from "./draft.js";
import { allowDrags } from "./drag.js";
import { drawDriver } from "./driver.js";
import { Denied, directory, follow, hasToken, signIn, wordsFor } from "./feed.js";
import { History } from "./history.js";
import { FleetMap } from "./map.js";
import { orderCard } from "./order.js";
import { drawProposal } from "./proposal.js";
import { drawReport, forgetReport } from "./report.js";
import { results, search } from "./search.js";
import { Timelines } from "./timeline.js";
import { drawTrouble } from "./trouble.js";
import { vanCard } from "./van.js";
import { clock, otherDay, setNow, toggleUtc, zoneName } from "./words.js";

const DIRECTORY_INTERVAL_MS = 3_000;

let asked = new URLSearchParams();
let [desk, history] = [new Desk("", drawSoon), new History()];
let following = new AbortController();
let [mayAct, isDrawDue] = [false, false];
/** The order or van that was last brought into sight. */
let revealed = "";

const map = new FleetMap(byId("map"), open);
const timelines = new Timelines((van) => open(van === undefined ? {} : { van }));

/** @param {Record<string, string>} subject */
function open(subject) {
  if (!asked.has("driver")) location.hash = desk.address(subject);
}

function navigate() {
  asked = new URLSearchParams(location.hash.slice(1));
  const name = asked.get("fleet") ?? "";
  if (document.body.dataset.screen !== "sign-in") showScreen();
  if (name !== desk.name) {
    [desk, history] = [new Desk(name, drawSoon), new History()];
    connect();
  }
  if (!asked.has("report")) forgetReport(desk);
  for (const id of ["home", "to-desk"]) byId(id).setAttribute("href", desk.address());
  byId("to-report").setAttribute("href", desk.address({ report: "day" }));
  inputById("fleets").value = name;
  drawSoon();
}

function showScreen() {
  document.body.dataset.screen = ["driver", "report"].find((it) => asked.has(it)) ?? "fleet";
}

/** A tab that is out of sight gives up its stream, of which a browser allows a site only six. */
function connect() {
  following.abort();
  following = new AbortController();
  if (!desk.name || document.hidden) return;
  setLink("connecting", "");
  void follow(desk.name, following.signal, hear, fail);
}

/** @type {import("./feed.js").Listener} */
function hear(kind, id, json) {
  const message = JSON.parse(json);
  if (kind === "revision") history.revisions.add(id, message);
  if (kind === "proposal") history.proposals.add(id, message);
  if (kind === "alert") history.alerts.add(id, message);
  if (kind === "trouble") setLink("waiting", `What you see may be out of date: ${message}.`);
  if (kind === "view") {
    setNow(Date.parse(message.status?.time));
    desk.take(message);
    setLink("live", remarkOn(desk.fleet));
  }
  drawSoon();
}

/** @param {Fleet} fleet */
function remarkOn({ status, vans }) {
  if (!status.time) return "This fleet has no plan yet.";
  if (status.closed) return "This fleet's plan is closed.";
  return vans.some((van) => van.position) ? "" : "This plan has no positions for the map to show.";
}

/** @param {unknown} error */
function fail(error) {
  if (error instanceof Denied) {
    following.abort();
    document.body.dataset.screen = "sign-in";
    setLink("locked", hasToken() ? "That token was refused." : "");
    return;
  }
  setLink("reconnecting", wordsFor(error, "The service is out of reach. Trying again."));
}

/**
 * @param {"connecting" | "live" | "waiting" | "reconnecting" | "locked"} state
 * @param {string} notice
 */
function setLink(state, notice) {
  document.body.dataset.link = state;
  show(byId("link"), `${state === "live" ? "●" : "○"} ${state}`);
  show(byId("notice"), notice);
  byId("notice").hidden = notice === "";
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  const [{ name, fleet }, driver] = [desk, asked.get("driver")];
  desk.mayAct = mayAct;
  setNow(fleet.now);
  document.title = [driver, name, "freshroute"].filter(Boolean).join(" · ");
  show(byId("clock"), el("small", otherDay()), clock(fleet.status.time), el("small", zoneName()));
  drawTrouble(desk);
  if (driver === null) return asked.has("report") ? drawReport(desk) : drawDesk();
  revealed = "";
  const vans = fleet.vans.filter((van) => van.driver === driver);
  if (fleet.status.time) drawDriver(vans[0]);
  const isOwn = (/** @type {string} */ id) => vans[0]?.stops.some((it) => it.source === id);
  const sources = new Map([...fleet.sources].filter(([id]) => isOwn(id)));
  map.draw(
    { ...fleet, vans, sources, unserved: [], proposed: [] },
    { van: vans[0]?.id, stops: vans[0]?.stops },
    desk.plan + driver,
  );
}

function drawDesk() {
  const { fleet } = desk;
  byId("source-key").hidden = fleet.sources.size === 0;
  const found = search(fleet, inputById("search").value);
  // An only match is shown in full at once.
  const only = found && found.orders.length + found.vans.length === 1 ? found : undefined;
  const isNamed = asked.has("order") || asked.has("van");
  const order = isNamed ? fleet.orders.get(asked.get("order") ?? "") : only?.orders[0];
  const van = isNamed ? fleet.vansById.get(asked.get("van") ?? "") : only?.vans[0];
  const isMissing = isNamed && !order && !van && fleet.status.time;
  show(
    byId("subject"),
    order ? orderCard(desk, order) : van && vanCard(desk, van),
    isMissing && el("p.card", "That order or van is not in this plan."),
  );
  show(byId("found"), found && !only && results(desk, found));
  const proposed = drawDraft(desk) ?? fleet.proposed;
  drawProposal(desk);
  history.draw(desk);
  const shown = van ?? fleet.vansById.get(order?.parts[0]?.van ?? "");
  map.draw(
    { ...fleet, proposed },
    { van: shown?.id, stops: shown && draftedRoutes(desk).of(shown.id), order: order?.place },
    desk.plan,
  );
  timelines.draw(desk, van?.id, found);

  const subject = JSON.stringify([order?.id, van?.id]);
  if (subject === revealed) return;
  revealed = subject;
  map.reveal(shown, order?.place);
  if (van) timelines.reveal(van);
  if (order || van) byId("panels").scrollTop = 0;
  const title = document.querySelector("#subject h3");
  if (isNamed && title instanceof HTMLElement) title.focus();
}

async function refreshDirectory() {
  const { fleets, tiles, credit, mayAct: isAllowed } = await directory();
  mayAct = isAllowed;
  byId("read-only").hidden = mayAct;
  map.useTiles(tiles);
  byId("tile-credit").textContent = credit;
  // A fleet with a closed plan is not listed, and can still be shown.
  const names = [...new Set([...fleets, desk.name])].filter(Boolean);
  redraw(byId("fleets"), names, () => names.map((name) => new Option(name, name)));
  inputById("fleets").value = desk.name;
  if (document.body.dataset.screen === "sign-in") {
    showScreen();
    connect();
  }
  drawSoon();
  if (desk.name) return;
  if (fleets[0]) location.replace(desk.address({ fleet: fleets[0] }));
  else setLink("waiting", "No fleet has sent a plan yet.");
}

async function keepDirectory() {
  if (!document.hidden && document.body.dataset.screen !== "sign-in") {
    // While a fleet is followed, its stream tells of any failure.
    await refreshDirectory().catch((error) => desk.name || fail(error));
  }
  setTimeout(keepDirectory, DIRECTORY_INTERVAL_MS);
}

byId("fleets").onchange = () => open({ fleet: inputById("fleets").value });
byId("clock").onclick = () => {
  toggleUtc();
  drawSoon();
};
byId("search").oninput = () => {
  byId("panels").scrollTop = 0;
  location.replace(desk.address());
  drawSoon();
};
byId("search").onkeydown = (event) => {
  const first = document.querySelector("#subject h3, #found a");
  if (event.key !== "Enter" || !(first instanceof HTMLElement)) return;
  event.preventDefault();
  first.focus();
};
byId("subject").onclick = ({ target }) => {
  // Or else an only match would stay.
  if (target instanceof Element && target.matches(".close")) inputById("search").value = "";
  drawSoon();
};
byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  signIn(inputById("token").value);
  inputById("token").value = "";
  refreshDirectory().catch(fail);
};
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  inputById("search").select();
});
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", connect);
allowDrags(() => desk);
navigate();
void keepDirectory();
