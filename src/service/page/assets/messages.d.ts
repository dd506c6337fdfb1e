// The parts of proto/ that the page reads, as canonical JSON: a field at its default is left out.

export type Quantity = Record<string, number>;

export interface LatLng {
  latitude?: number;
  longitude?: number;
}

export interface Location {
  id?: string;
  position?: LatLng;
  label?: string;
}

/** It has either an order or a source. */
export interface Work {
  order?: string;
  source?: string;
  quantity?: Quantity;
  collect?: Quantity;
  orders?: string[];
}

export interface StopDetail extends Work {
  location?: Location;
  windows?: { start?: string; end?: string }[];
  instruction?: string;
  packed?: boolean;
  predictedStart?: string;
  serviceTime?: string;
  lateness?: string;
  partial?: boolean;
  polyline?: string;
}

export interface Route {
  stops?: (Work & { startTime?: string })[];
  breaks?: { beforeStop?: number; startTime: string; endTime: string }[];
  endTime?: string;
}

export interface RouteUpdate {
  vehicle: string;
  driver: string;
  route?: Route;
  stops?: StopDetail[];
  endLocation?: Location;
  endPolyline?: string;
  changes?: { kind: string; order?: string; source?: string; message: string }[];
}

export interface VehicleRoute {
  vehicle: string;
  route?: Route;
}

export interface Revision {
  plan?: string;
  revision?: string;
  time: string;
  causes?: { kind?: string; message: string }[];
  transfers?: { order: string; fromVehicle?: string; toVehicle?: string; quantity?: Quantity }[];
  drivers?: string[];
  latenessBefore?: string;
  latenessAfter?: string;
  summary?: string;
  impact?: {
    ordersLost?: number;
    ordersRescued?: number;
    lateOrdersBefore?: number;
    lateOrdersAfter?: number;
    extraDriving?: string;
  };
  proposal?: string;
  recovery?: { routes?: VehicleRoute[] };
  replaced?: VehicleRoute[];
}

export interface Proposal {
  plan?: string;
  proposal: string;
  state: string;
  time: string;
  message: string;
  draft?: Revision;
  updates?: RouteUpdate[];
}

export interface Alert {
  plan?: string;
  time: string;
  message: string;
  planReplaced?: object;
}

export interface VehicleStatus {
  vehicle: string;
  activity?: string;
  position?: LatLng;
  onBoard?: Quantity;
  collected?: Quantity;
  frozen?: boolean;
  kept?: boolean;
  heldUntil?: string;
  unacknowledgedRevision?: string;
}

export interface FleetStatus {
  plan?: string;
  revision?: string;
  time?: string;
  vehicles?: VehicleStatus[];
  startTime?: string;
  firstRevision?: string;
  leftAlone?: { order: string; message: string }[];
  unserved?: { order: string; message?: string }[];
  proposal?: Proposal;
  closed?: boolean;
  sources?: SourceStatus[];
}

export interface SourceStatus {
  source: string;
  stock?: Quantity;
  unlimited?: boolean;
  orders?: string[];
}

export interface Incident {
  id: string;
  area?: { center: LatLng; radiusM: number };
  road?: { points: LatLng[] };
  speedFactor?: number;
  delay?: string;
  closed?: boolean;
  start: string;
  end?: string;
  description?: string;
}

export interface FleetView {
  status?: FleetStatus;
  routes?: RouteUpdate[];
  incidents?: Incident[];
  unserved?: StopDetail[];
  orders?: { stop: StopDetail; visits?: Visit[]; cancelled?: boolean; pinnedVehicle?: string }[];
  recentRevisions?: string[];
}

export interface Visit {
  vehicle: string;
  quantity?: Quantity;
  collected?: Quantity;
  startTime?: string;
  confirmed?: boolean;
  reason?: string;
}

export interface Command {
  setRoutes?: { routes: VehicleRoute[] };
  undoRevision?: { revision: string };
  cancelOrder?: { order: string };
  pinOrder?: { order: string; vehicle: string };
  freezeRoute?: { vehicle: string; unfreeze: boolean };
  withdrawVehicle?: { vehicle: string; rejoin: boolean };
}

export interface PreviewResponse {
  draft?: Revision;
  refusal?: { code: string; message: string };
  updates?: RouteUpdate[];
}

export interface CommandResult {
  revision?: string;
  refusal?: { message: string };
  proposal?: string;
}

export interface Directory {
  mayAct: boolean;
  fleets: string[];
  tiles: string | null;
  credit: string | null;
}

/** How much of a figure a driver has reported, GPS suggests, or is yet to happen. */
export interface Split {
  confirmed: number;
  inferred: number;
  predicted: number;
  total: number;
}

type Time = string | null;

/** It is no protobuf message, and has null for what is missing. */
export interface DayReport {
  startTime: Time;
  asOf: Time;
  closed: boolean;
  notes: string[];
  totals: Record<
    "orders" | "onTimeInFull" | "late" | "short" | "minutesLate" | "unitsShort",
    Split
  > & {
    cancelled: number;
    onTimeInFullPercent: number | null;
  };
  orders: {
    order: string;
    label: string;
    outcome: string;
    basis: string | null;
    short: Quantity;
    windowEnd: Time;
    minutesLate: number;
    reasons: string[];
  }[];
  stops: {
    order: string;
    label: string;
    plannedVehicle: string | null;
    plannedStart: Time;
    plannedUnits: number | null;
    vehicle: string | null;
    start: Time;
    units: number | null;
    minutesLate: number | null;
    basis: string | null;
  }[];
  vans: {
    vehicle: string;
    driver: string;
    plannedStops: number;
    stops: Split;
    plannedUnits: number;
    units: number;
    lateStops: number;
    minutesLate: number;
    plannedLastStop: Time;
    lastStop: Time;
    routeChanges: number;
  }[];
  revisions: { revision: number; time: Time; summary: string; causes: { message: string }[] }[];
  etas: {
    horizon: string;
    confirmed: number;
    inferred: number;
    medianErrorMinutes: number;
    p90ErrorMinutes: number;
    withRange: number;
    insideRange: number;
  }[];
}
