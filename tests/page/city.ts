// A made-up city of ring roads, as a map for OSRM and as tiles, and a fleet of 25 vans in it.

import type { RequestListener } from "node:http";
import { at, place } from "./fleets.ts";

const [RINGS, SPOKES] = [14, 120];
const count = (length: number) => Array.from({ length }, (_, index) => index);

/** A crossing. The rings wobble, so that no road is straight. */
function corner(ring: number, spoke: number) {
  const bearing = (2 * Math.PI * spoke) / SPOKES;
  const radius = 0.3 * (ring + 1) * (1 + 0.07 * Math.sin(3 * bearing + ring / 5));
  const turned = bearing + 0.03 * Math.sin(ring / 2 + 2 * bearing);
  return place(1.9 * radius * Math.sin(turned), radius * Math.cos(turned));
}

const node = (ring: number, spoke: number) => ring * SPOKES + (spoke % SPOKES);
const NODES = count(RINGS).flatMap((ring) => count(SPOKES).map((spoke) => corner(ring, spoke)));
const WAYS = [
  ...count(RINGS).map((ring) => ({
    nodes: count(SPOKES + 1).map((spoke) => node(ring, spoke)),
    isMain: ring % 5 === 2,
  })),
  ...count(SPOKES / 2).map((half) => {
    const innermost = half % 5 === 0 ? 0 : half % 2 === 0 ? 3 : 7;
    const rings = count(RINGS).slice(innermost);
    return { nodes: rings.map((ring) => node(ring, 2 * half)), isMain: innermost === 0 };
  }),
];

export function osm() {
  const nodes = NODES.map(
    (it, id) => `<node id="${id + 1}" lat="${it.latitude}" lon="${it.longitude}"/>`,
  );
  const ways = WAYS.map(({ nodes, isMain }, id) => {
    const references = nodes.map((node) => `<nd ref="${node + 1}"/>`).join("");
    const kind = isMain ? "tertiary" : "residential";
    return `<way id="${id + 1}">${references}<tag k="highway" v="${kind}"/></way>`;
  });
  return ['<?xml version="1.0"?>', '<osm version="0.6">', ...nodes, ...ways, "</osm>"].join("\n");
}

/** Answers `/{z}/{x}/{y}` with the same streets, and a river. */
export const tiles: RequestListener = (request, response) => {
  const [zoom = 0, x = 0, y = 0] = (request.url ?? "").split("/").slice(1).map(Number);
  const pixel = ({ latitude, longitude }: { latitude: number; longitude: number }) => {
    const south = 0.5 - Math.asinh(Math.tan((latitude * Math.PI) / 180)) / (2 * Math.PI);
    return [256 * (2 ** zoom * (0.5 + longitude / 360) - x), 256 * (2 ** zoom * south - y)];
  };
  const line = (points: typeof NODES, colour: string, width: number, fill = "none") =>
    `<polyline points="${points.flatMap(pixel).map((it) => it.toFixed(1))}" fill="${fill}" stroke="${colour}" stroke-width="${width * 1.5 ** (zoom - 12)}"/>`;
  const river = count(121).map((step) =>
    place(step / 3 - 20, Math.sin(step / 7) + (step - 64) / 14),
  );
  const shapes = [
    line(NODES.slice(-SPOKES), "none", 0, "#e9e7e1"),
    line(river, "#bcd8ea", 9),
    ...WAYS.map(({ nodes, isMain }) =>
      line(
        nodes.flatMap((node) => NODES[node] ?? []),
        "#fff",
        isMain ? 3.5 : 1.5,
      ),
    ),
  ];
  response.setHeader("Cache-Control", "max-age=600");
  response.setHeader("Content-Type", "image/svg+xml");
  response.end(
    `<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><rect width="256" height="256" fill="#e6eee0"/>${shapes.join("")}</svg>`,
  );
};

const TRADES =
  "Café,Bäckerei,Crèmerie,Épicerie,Traiteur,Hôtel,Kinderdagverblijf,Brasserie,IJssalon,Woonzorgcentrum,Smørrebrød,Pâtisserie";
const OWNERS =
  "Müller,Çelik,Nguyễn,Łukasiewicz,D’Angelo,Van der Heijden,Søndergaard,Peña,Dvořák,Weiß,Öztürk,Lefèvre,Björk,De Vries,Gonçalves,Şahin,Kovačević,O'Brien,Jääskeläinen,El Amrani,Szőke,Janssen,Núñez,Bălan,Hoekstra";
const DRIVERS = "Zoë,José,Anaïs,Mehmet,Søren";
const STREETS =
  "Prinsengracht,Curaçaostraat,Van Woustraat,Burgemeester De Vlugtlaan,Indiëplein,Overtoom,Hélène Swarthstraat";
const nth = (list: string, index: number) => list.split(",").at(index % list.split(",").length);

/** Numbers start at 1. */
export const van = (number: number) => `Koelwagen Amsterdam ${String(number).padStart(2, "0")}`;
export const driver = (number: number) => `${nth(DRIVERS, number)} ${nth(OWNERS, number + 6)}`;
export const order = (number: number, stop: number) => `SO-${41_000 + 100 * number + stop}`;

/** Sixteen vans share the outer rings and nine the inner. Each drives out on one and back on another. */
export function door(number: number, stop: number) {
  const [first, width, ring] = number <= 16 ? [number * 7.5, 1.3, 9] : [number * 13.3, 2.2, 3];
  const [isBack, step] = [stop > 6, stop > 6 ? 12 - stop : stop - 1];
  const wander = (number + Math.floor(step / 2)) % 2;
  return corner(ring + (isBack ? 3 : 0) + wander, Math.round(first + width * step));
}

/**
 * It has no id. Every van carries the same, which is just what its 12 stops need, but van 2 has
 * some milk to spare. Van 5's first three stops are in one building.
 */
export function cityPlan(day: number) {
  const time = (minute: number) => at(day * 24 * 60 + minute);
  const vans = count(25).map((index) => index + 1);
  const stops = (number: number) => count(12).map((index) => ({ number, stop: index + 1 }));
  const all = vans.flatMap(stops);
  return {
    startTime: time(0),
    products: [{ id: "milk" }, { id: "crème fraîche" }],
    locations: [
      { id: "depot", label: "Koelhuis Centrum", position: corner(0, 0) },
      ...vans.map((number) => ({ id: `start-${number}`, position: door(number, 0) })),
      ...all.map(({ number, stop }) => {
        const spot = number === 5 && stop <= 3 ? 1 : stop;
        const street = `${nth(STREETS, number + spot)} ${7 * number + 11 * spot}`;
        const label = `${nth(TRADES, stop - 1)} ${nth(OWNERS, number + stop - 2)}, ${street}`;
        return { id: order(number, stop), label, position: door(number, spot) };
      }),
    ],
    orders: all.map(({ number, stop }) => ({
      id: order(number, stop),
      location: order(number, stop),
      demand: stop % 3 === 0 ? { milk: 10, "crème fraîche": 4 } : { milk: 30 },
      serviceTime: `${420 + 60 * (number % 4)}s`,
      windows: [
        { start: time(30 * Math.floor(stop / 5)), end: time(60 + 30 * Math.floor(stop / 3)) },
      ],
    })),
    vehicles: vans.map((number) => ({
      id: van(number),
      driver: driver(number),
      startLocation: `start-${number}`,
      endLocation: "depot",
      load: { milk: number === 2 ? 370 : 280, "crème fraîche": 16 },
      route: { stops: stops(number).map(({ stop }) => ({ order: order(number, stop) })) },
    })),
  };
}
