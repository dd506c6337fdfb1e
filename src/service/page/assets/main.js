// Chooses what to show from the address, keeps it fed, and draws it once for each frame with news.

/** @import { Fleet } from "./fleet.js" */

import { byId, el, inputById, quoted, redraw } from "./dom.js";
import { drawDriver } from "./driver.js";
import { Denied, directory, follow, hasToken, signIn } from "./feed.js";
import { fleetOf } from "./fleet.js";
import { History } from "./history.js";
import { FleetMap } from "./map.js";
import { drawProposal } from "./proposal.js";
import { Timelines } from "./timeline.js";
import { address, clock, goods, toggleUtc, zoneName } from "./words.js";

const DIRECTORY_INTERVAL_MS = 3_000;
const MAX_UNSERVED_LISTED = 20;

const shown = {
  name: "",
  /** @type {string | null} */ driver: null,
  /** @type {string | undefined} */ selected: undefined,
  fleet: fleetOf({}),
  history: new History(),
};
let following = new AbortController();
let isDrawDue = false;

const map = new FleetMap(byId("map"), select);
const timelines = new Timelines(select, (van) =>
  addressOf({ fleet: shown.name, driver: van.driver }),
);

/** @param {Record<string, string>} parts */
function addressOf(parts) {
  return `#${new URLSearchParams(parts)}`;
}

/** @param {string | undefined} id */
function select(id) {
  shown.selected = id;
  draw();
  const van = shown.fleet.vans.find((van) => van.id === id);
  if (van) for (const part of [map, timelines]) part.reveal(van);
}

function navigate() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const name = asked.get("fleet") ?? "";
  shown.driver = asked.get("driver");
  if (document.body.dataset.screen !== "sign-in") showScreen();
  if (name !== shown.name) {
    Object.assign(shown, { name, selected: undefined, fleet: fleetOf({}), history: new History() });
    byId("verdict").textContent = "";
    connect();
  }
  byId("home").setAttribute("href", addressOf({ fleet: name }));
  inputById("fleets").value = name;
  drawSoon();
}

function showScreen() {
  document.body.dataset.screen = shown.driver === null ? "fleet" : "driver";
}

/** A tab that is out of sight gives up its stream, of which a browser allows a site only six. */
function connect() {
  following.abort();
  following = new AbortController();
  if (!shown.name || document.hidden) return;
  setLink("connecting", "");
  void follow(shown.name, following.signal, hear, fail);
}

/** @type {import("./feed.js").Listener} */
function hear(kind, id, json) {
  const message = JSON.parse(json);
  if (kind === "revision") shown.history.revisions.add(id, message);
  if (kind === "alert") shown.history.alerts.add(id, message);
  if (kind === "trouble") setLink("waiting", `What you see may be out of date: ${message}.`);
  if (kind === "view") {
    shown.fleet = fleetOf(message);
    setLink("live", remarkOn(shown.fleet));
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
  const isOwn = error instanceof Error && error.constructor === Error;
  setLink("reconnecting", isOwn ? error.message : "The service is out of reach. Trying again.");
}

/**
 * @param {"connecting" | "live" | "waiting" | "reconnecting" | "locked"} state
 * @param {string} notice
 */
function setLink(state, notice) {
  document.body.dataset.link = state;
  redraw(byId("link"), state, () => [`${state === "live" ? "●" : "○"} ${state}`]);
  redraw(byId("notice"), notice, () => [notice]);
  byId("notice").hidden = notice === "";
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  const { name, driver, fleet, history } = shown;
  const { plan, time, proposal } = fleet.status;
  const subject = JSON.stringify([name, plan, driver]);
  document.title = [driver, name, "freshroute"].filter(Boolean).join(" · ");
  redraw(byId("clock"), [clock(time), zoneName()], () => [clock(time), el("small", zoneName())]);
  if (driver !== null) {
    const vans = fleet.vans.filter((van) => van.driver === driver);
    const revisions = history.revisions.of(plan).map(([, revision]) => revision);
    if (time) drawDriver(vans[0], revisions);
    map.draw(
      { vans, incidents: fleet.incidents, unserved: [], proposed: [] },
      vans[0]?.id,
      subject,
    );
    return;
  }
  const selected = fleet.vans.find((van) => van.id === shown.selected)?.id;
  drawFigures(fleet);
  drawUnserved(fleet);
  map.draw(fleet, selected, subject);
  timelines.draw(fleet, selected);
  drawProposal(name, proposal);
  history.draw(plan);
}

/** @param {Fleet} fleet */
function drawFigures({ status, vans, unserved }) {
  const stops = vans.flatMap((van) => van.stops);
  const atRisk = new Set(stops.filter((stop) => stop.lateness).map((stop) => stop.order)).size;
  /** @type {[string, number, boolean][]} */
  const figures = [
    ["vans", vans.length, false],
    ["stops left", stops.length, false],
    ["at risk", atRisk, atRisk > 0],
    ["with no van", unserved.length, unserved.length > 0],
  ];
  redraw(byId("figures"), [status.plan, figures], () => [
    el("span.plan", quoted(status.plan ?? "")),
    ...figures.map(([name, number, isBad]) =>
      el(isBad ? "span.bad" : "span", isBad && "▲ ", el("b", `${number}`), ` ${name}`),
    ),
  ]);
}

/** @param {Fleet} fleet */
function drawUnserved({ status, unserved }) {
  const more = unserved.length - MAX_UNSERVED_LISTED;
  redraw(byId("unserved"), [unserved, status.unserved], () => [
    unserved.length > 0 && el("h2", "Orders with no van"),
    ...unserved.slice(0, MAX_UNSERVED_LISTED).map((stop, index) => {
      const what = quoted(`${stop.order}, ${address(stop)}: ${goods(stop.quantity)}`);
      return el("p.card", el("b", "✖ ", what), el("small", status.unserved?.[index]?.message));
    }),
    more > 0 && el("p.sum", `and ${more} more`),
  ]);
}

async function refreshDirectory() {
  const { fleets, tiles, credit } = await directory();
  map.useTiles(tiles);
  byId("tile-credit").textContent = credit;
  redraw(byId("fleets"), [fleets, shown.name], () =>
    fleets.map((name) => new Option(name, name, false, name === shown.name)),
  );
  if (document.body.dataset.screen === "sign-in") {
    showScreen();
    connect();
  }
  if (shown.name) return;
  if (fleets[0]) location.replace(addressOf({ fleet: fleets[0] }));
  else setLink("waiting", "No fleet has sent a plan yet.");
}

async function keepDirectory() {
  if (!document.hidden && document.body.dataset.screen !== "sign-in") {
    // While a fleet is followed, its stream tells of any failure.
    await refreshDirectory().catch((error) => shown.name || fail(error));
  }
  setTimeout(keepDirectory, DIRECTORY_INTERVAL_MS);
}

byId("fleets").onchange = () => {
  location.hash = addressOf({ fleet: inputById("fleets").value });
};
byId("clock").onclick = () => {
  toggleUtc();
  drawSoon();
};
byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  signIn(inputById("token").value);
  inputById("token").value = "";
  refreshDirectory().catch(fail);
};
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", connect);
navigate();
void keepDirectory();
