// Plans and news. Places are kilometres east and north of an origin, and times minutes after 08:00.

export const at = (minute: number) =>
  new Date(Date.UTC(2026, 0, 5, 8) + minute * 60_000).toISOString();

export const place = (east: number, north: number) => ({
  latitude: 52.37 + north / 111.195,
  longitude: 4.9 + east / 67.89,
});

/** Van a's order closes at minute 35. Van b can deliver it in its place. Each name ends in `tail`. */
export function pair(tail = "") {
  const vans = [
    { id: "a", start: place(0, 0), door: place(5, 0), closes: 35 },
    { id: "b", start: place(6, 10), door: place(6, -10), closes: 300 },
  ];
  return {
    id: `monday${tail}`,
    startTime: at(0),
    network: { estimate: { detourFactor: 1 } },
    products: [{ id: `milk${tail}` }],
    locations: vans.flatMap(({ id, start, door }) => [
      { id: `yard-${id}`, position: start },
      { id: `shop-${id}`, position: door, label: `${id} Street${tail}` },
    ]),
    orders: vans.map(({ id, closes }) => ({
      id: `${id}1${tail}`,
      location: `shop-${id}`,
      demand: { [`milk${tail}`]: 10 },
      serviceTime: "180s",
      windows: [{ start: at(0), end: at(closes) }],
    })),
    vehicles: vans.map(({ id }) => ({
      id: `${id}${tail}`,
      driver: `${id}-driver${tail}`,
      startLocation: `yard-${id}`,
      route: { stops: [{ order: `${id}1${tail}` }] },
    })),
  };
}

/** It costs van a an hour. */
export const jam = (description = "Burst main") => ({
  id: "jam",
  time: at(0),
  end: at(200),
  area: { center: place(3.5, 0), radiusM: 300 },
  delay: "3600s",
  description,
});

const STOPS = 12;

const district = (van: number, stop: number) => {
  const [bearing, kilometres] = [van * 2.4, Math.sqrt(van + 1)];
  const [east, north] = [kilometres * Math.sin(bearing), kilometres * Math.cos(bearing)];
  return place(east + 0.6 * Math.sin(stop / 2), north + 0.6 * Math.cos(stop / 2));
};

/** Each van drives a loop of twelve stops. */
export function town(size: number) {
  const vans = Array.from({ length: size }, (_, van) => van);
  const stops = (van: number) =>
    Array.from({ length: STOPS }, (_, stop) => ({ id: `o${van}-${stop}`, van, stop }));
  const all = vans.flatMap(stops);
  return {
    id: "town",
    startTime: at(0),
    products: [{ id: "milk" }],
    locations: all.map(({ id, van, stop }) => ({ id, position: district(van, stop) })),
    orders: all.map(({ id, stop }) => ({
      id,
      location: id,
      demand: { milk: 2 },
      serviceTime: "600s",
      windows: [{ start: at(stop * 11), end: at(stop * 11 + 60) }],
    })),
    vehicles: vans.map((van) => ({
      id: `v${van}`,
      startLocation: `o${van}-${STOPS - 1}`,
      route: { stops: stops(van).map(({ id }) => ({ order: id })) },
    })),
  };
}

/** A fix from each van of the town, a little further along with each step. */
export const fixes = (size: number, step: number) =>
  Array.from({ length: size }, (_, van) => ({
    kind: "gps",
    sender: `v${van}`,
    message: { time: at(step / 6), position: district(van, STOPS - 1 + step / 10) },
  }));

/**
 * Van a goes back to the depot for two boxes and more milk, and b for milk alone. Van c has the only
 * cheese, and a box.
 */
export function waves() {
  const doors = {
    Bakery: place(2, 0),
    Inn: place(0, 3),
    Hotel: place(1, 4),
    Cafe: place(-1, 3),
    School: place(-2, -1),
    Kiosk: place(-3, 2),
    Deli: place(5, -3),
    Canteen: place(6, -1),
  };
  const box = { demand: { milk: 3 }, packed: true };
  const waiting = { ...box, source: "depot", readyTime: at(30) };
  const terms = {
    Bakery: { demand: { milk: 10 }, collect: { crates: 4 } },
    Inn: waiting,
    Hotel: waiting,
    Cafe: { demand: { milk: 6 } },
    School: { collect: { crates: 9 } },
    Kiosk: { demand: { milk: 5 } },
    Deli: { demand: { cheese: 8 } },
    Canteen: box,
  };
  const route = (...names: string[]) => ({
    stops: names.map((name) => (name === "depot" ? { source: name } : { order: name })),
  });
  return {
    id: "waves",
    startTime: at(0),
    policy: { transferTime: "300s" },
    products: [{ id: "milk" }, { id: "cheese" }, { id: "crates" }],
    sources: [{ id: "depot", location: "yard", stock: { milk: 50 }, serviceTime: "600s" }],
    locations: [
      { id: "yard", position: place(0, 0), label: "Dairy yard" },
      { id: "lay-by", position: place(3, -3) },
      ...Object.entries(doors).map(([id, position]) => ({ id, position, label: id })),
    ],
    orders: Object.entries(terms).map(([id, it]) => ({
      id,
      location: id,
      serviceTime: "180s",
      ...it,
    })),
    vehicles: [
      {
        id: "a",
        startLocation: "yard",
        route: route("depot", "Bakery", "depot", "Inn", "Hotel", "Cafe"),
      },
      { id: "b", startLocation: "Kiosk", route: route("School", "depot", "Kiosk") },
      { id: "c", startLocation: "lay-by", route: route("Deli", "Canteen") },
    ],
  };
}
