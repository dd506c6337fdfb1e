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

export interface StopDetail {
  order: string;
  location?: Location;
  windows?: { start?: string; end?: string }[];
  quantity?: Quantity;
  predictedStart?: string;
  serviceTime?: string;
  lateness?: string;
  partial?: boolean;
  polyline?: string;
}

export interface Route {
  stops?: { order: string; quantity?: Quantity; startTime?: string }[];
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
  impact?: { ordersLost?: number };
  proposal?: string;
  recovery?: { routes?: VehicleRoute[] };
  replaced?: VehicleRoute[];
}

export interface Proposal {
  proposal: string;
  message: string;
  draft: Revision;
  updates?: RouteUpdate[];
}

export interface Alert {
  plan?: string;
  time: string;
  message: string;
}

export interface VehicleStatus {
  vehicle: string;
  activity?: string;
  position?: LatLng;
  onBoard?: Quantity;
  frozen?: boolean;
  unacknowledgedRevision?: string;
}

export interface FleetStatus {
  plan?: string;
  revision?: string;
  time?: string;
  vehicles?: VehicleStatus[];
  ordersAtRisk?: string[];
  unserved?: { order: string; message?: string }[];
  proposal?: Proposal;
  closed?: boolean;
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
}

export interface CommandResult {
  revision?: string;
  refusal?: { message: string };
}

export interface Directory {
  fleets: string[];
  tiles: string | null;
  credit: string | null;
}
