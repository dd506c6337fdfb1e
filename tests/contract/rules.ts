// What src/wire/read demands of a message, and proto3 has no way to say.

/** In plans. The tests leave each one out, and expect `freshroute check` to refuse that too. */
export const REQUIRED_IN_PLANS: Record<string, string[]> = {
  Plan: ["startTime"],
  Location: ["id"],
  Product: ["id"],
  Source: ["id", "location"],
  Order: ["id", "location"],
  Vehicle: ["id", "startLocation"],
  Break: ["id", "window", "length"],
  Period: ["start", "factor"],
  WeeklyPeriod: ["start", "end", "factor"],
  Slowdown: ["fromLocation", "toLocation", "end", "factor"],
};

export const REQUIRED: Record<string, string[]> = {
  ...REQUIRED_IN_PLANS,
  SolveRequest: ["plan"],
  Position: ["time", "position"],
  Incident: ["id", "time"],
  Circle: ["center", "radiusM"],
  Road: ["points"],
  Leg: ["fromLocation", "toLocation"],
  Report: ["id", "time"],
  Delivered: ["order"],
  Loaded: ["source"],
  Delayed: ["until"],
  Command: ["id", "time"],
  SetRoutes: ["routes"],
  SetUseBy: ["vehicle", "useBy"],
  PreviewRequest: ["commands"],
};

/** One of these fields has to hold something. */
export const EITHER: Record<string, string[]> = {
  Order: ["demand", "collect"],
  Stop: ["order", "source"],
};

/** The message in such a field needs none of its required fields. Its schema has this name. */
export const RELAXED: Record<string, string> = { "PreviewRequest.commands": "PreviewedCommand" };

/** Their `kind` has to be set. */
export const NEED_A_KIND = ["Report", "Command"];

const range = (minimum: number, maximum: number) => ({ minimum, maximum });
const CLOCK = { pattern: "^([01]?\\d|2[0-4]):[0-5]\\d$" };

/** Where a slip is likely. A map's limits are those of its values. docs/model.md has every limit. */
export const LIMITS: Record<string, object> = {
  "LatLng.latitude": range(-90, 90),
  "LatLng.longitude": range(-180, 180),
  "Product.size": { minimum: 0 },
  "Order.size": { minimum: 0 },
  "Vehicle.capacity": { minimum: 0 },
  "Vehicle.fixedCost": { minimum: 0 },
  "Order.importance": range(0, 1e6),
  "Period.factor": range(0.001, 100),
  "WeeklyPeriod.factor": range(0.001, 100),
  "WeeklyPeriod.start": CLOCK,
  "WeeklyPeriod.end": CLOCK,
  "Slowdown.factor": range(0, 100),
  "Estimate.speedKmh": range(0.1, 1000),
  "Estimate.detourFactor": range(0.1, 10),
  "Incident.speedFactor": range(0, 1),
};
