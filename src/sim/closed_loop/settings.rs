//! Every number that makes the world, each with its reason.
//!
//! They are judgements of what a town's chilled deliveries are like, not measurements. They were
//! fixed before any methods were compared. Tune the fleet against them, never the reverse.
//! A range is drawn from evenly. A spread is the standard deviation of a factor whose mean is 1.

use std::ops::Range;

use crate::model::{Moment, SECONDS_PER_HOUR, Seconds, UnixTime};

pub const MINUTE: Seconds = minutes(1.0);
pub const HOUR: Seconds = hours(1.0);

const fn seconds(count: f64) -> Seconds {
    Seconds::new(count)
}

const fn minutes(count: f64) -> Seconds {
    Seconds::new(count * 60.0)
}

const fn hours(count: f64) -> Seconds {
    Seconds::new(count * SECONDS_PER_HOUR)
}

/// So many hours into the day.
const fn hour(count: f64) -> Moment {
    Moment::new(count * SECONDS_PER_HOUR)
}

/// Every simulated plan begins at [`START`].
pub fn unix_time(moment: Moment) -> UnixTime {
    START + (moment - Moment::START)
}

// The town and its orders.

/// 07:00 UTC on a Monday: shops and kitchens take their goods before noon.
pub const START: UnixTime = UnixTime::new(1_767_596_400.0);
/// A latitude and longitude. Any would do, since roads are straight lines.
pub const DEPOT: (f64, f64) = (52.37, 4.9);
/// Twenty vans cover a city and its suburbs, 10 km each way. Other fleets keep that density.
pub const AREA_PER_VAN_M2: f64 = 15.7e6;
/// What fits in a van, and in a morning.
pub const MOST_STOPS: u32 = 12;
/// Vans leave nearly full, so that the plan needs all of them.
pub const MEAN_STOPS: f64 = 11.5;
/// Each with its spoilage for a unit and an hour, and the share of orders that want it: a staple,
/// a common good and a dear one. An order that wants none takes the staple.
pub const PRODUCTS: [(&str, f64, f64); 3] =
    [("milk", 0.1, 0.9), ("greens", 0.2, 0.5), ("fish", 0.5, 0.3)];
/// Crates of one product: from a café's to a small supermarket's.
pub const UNITS: Range<u32> = 2..13;
/// Parking, carrying crates in, and a signature.
pub const SERVICE_TIME: Range<Seconds> = minutes(6.0)..minutes(14.0);
/// Windows open on the half hour within this span, which leaves time to reach the first customer.
pub const DELIVERY_HOURS: Range<Moment> = hour(0.5)..hour(4.5);
/// Widths with their shares. Grocers sell slots of one or two hours, and a few customers do not mind.
pub const WINDOWS: [(Seconds, f64); 3] = [(HOUR, 0.5), (hours(2.0), 0.35), (hours(4.0), 0.15)];
/// A working day with overtime.
pub const SHIFT: Seconds = hours(9.0);
/// Of each product on each van, to the nearest unit, where there is spare stock.
pub const SPARE_STOCK: f64 = 0.1;

// The planner. Its usual speed is a plan's default: 30 km/h, on roads 1.3 times the straight line.

/// From each time, speed as a share of the usual: the rush hour, which every planner knows of.
pub const USUAL_SPEEDS: [(Moment, f64); 4] =
    [(hour(0.0), 0.9), (hour(0.5), 0.8), (hour(2.0), 0.9), (hour(2.5), 1.0)];
/// A planner adds a tenth to driving and service times,
pub const PADDING: f64 = 1.1;
/// and aims to be there this long before a window closes.
pub const BUFFER: Seconds = minutes(10.0);

// Ordinary noise, on every day.

/// Weather and the day of the week move the whole town's speed a little.
pub const DAY_SPREAD: f64 = 0.05;
/// Traffic comes in waves,
pub const WAVE_SPREAD: f64 = 0.05;
/// each about this long.
pub const WAVE_LENGTH: Seconds = minutes(15.0);
/// Lights, turns and one-way streets make one leg differ from its estimate.
pub const LEG_SPREAD: f64 = 0.2;
/// A door varies more than a road: no parking, a queue, a missing signature.
pub const SERVICE_SPREAD: f64 = 0.3;

// Phones and drivers.

/// A tracker's usual interval.
pub const FIX_INTERVAL: Seconds = seconds(30.0);
/// The standard deviation each way, for a phone between buildings.
pub const GPS_ERROR_M: f64 = 10.0;
/// Now and then a reflection throws a fix into another street,
pub const WILD_FIXES: f64 = 0.01;
/// with this standard deviation.
pub const WILD_ERROR_M: f64 = 150.0;
/// Dropped by the phone or the network.
pub const LOST_FIXES: f64 = 0.03;
/// A mobile network on a good day.
pub const LATENCY: Range<Seconds> = seconds(1.0)..seconds(5.0);
/// Held back by poor coverage, and so out of order,
pub const LATE_FIXES: f64 = 0.05;
/// for this long.
pub const LATE_LATENCY: Range<Seconds> = seconds(30.0)..seconds(120.0);
/// The share of vans whose phone stops tracking once in the morning, as power saving makes it do,
pub const OUTAGES: f64 = 0.15;
/// for this long.
pub const OUTAGE: Range<Seconds> = minutes(5.0)..minutes(20.0);
/// A delivery's report leaves the phone at the door, or back in the cab.
pub const REPORT_DELAY: Range<Seconds> = seconds(5.0)..seconds(60.0);
/// A driver reads a new route at the next red light.
pub const REACTION: Range<Seconds> = seconds(30.0)..seconds(180.0);

// Poor trackers. Each van has one of three kinds, and they are equally common.

/// One kind saves power: it goes to sleep once the van has stood for this long.
pub const FALLS_ASLEEP: Range<Seconds> = seconds(10.0)..seconds(60.0);
/// One is on the cheapest tariff, with this long between its fixes.
pub const SPARSE_INTERVAL: Range<Seconds> = minutes(3.0)..minutes(5.0);
/// One reports whenever it is this far from its last fix.
pub const FIX_DISTANCE_M: Range<f64> = 200.0..500.0;
/// Half of the drivers have no app for deliveries,
pub const DRIVERS_WHO_REPORT: f64 = 0.5;
/// and the others remember it at this share of their stops.
pub const REPORTED_STOPS: f64 = 0.3;

// Slow days and late starts.

/// Rain or snow makes driving take this many times as long, and service too, each by its own draw.
pub const SLOW_DAY: Range<f64> = 1.25..1.3;
/// Loading overruns for this many vans, and nobody says so.
pub const LATE_VANS: usize = 2;
/// A pallet is missing, or a driver is.
pub const LATE_START: Range<Seconds> = minutes(25.0)..minutes(50.0);

// Disrupted days.

/// Three to six jams for twenty vans: a bad morning, not a disaster.
pub const JAMS_PER_VAN: Range<f64> = 0.15..0.3;
/// A disruption starts while there is still work to be hit.
pub const DISRUPTION_STARTS: Range<Moment> = hour(0.25)..hour(3.0);
/// Queues spill over a junction's neighbourhood, or a district.
pub const JAM_RADIUS_M: Range<f64> = 600.0..1800.0;
/// From walking pace to stop-and-go, as a share of the usual speed.
pub const JAM_SPEED: Range<f64> = 0.15..0.5;
/// The time to clear a crash and its queue.
pub const JAM_LENGTH: Range<Seconds> = minutes(30.0)..minutes(90.0);
/// Delays with their shares: a feed sees half of the jams at once, and some when they are phoned
/// in. It never hears of the remaining fifth.
pub const ANNOUNCEMENTS: [(Range<Seconds>, f64); 2] =
    [(MINUTE..minutes(3.0), 0.5), (minutes(10.0)..minutes(25.0), 0.3)];
/// A feed's radius and speed are rough,
pub const FEED_SIZE_SPREAD: f64 = 0.25;
/// and its end is a guess.
pub const FEED_LENGTH_SPREAD: f64 = 0.4;
/// A feed clears a jam some time after it has gone.
pub const CLEARING_DELAY: Range<Seconds> = minutes(2.0)..minutes(10.0);
/// One van in ten is caught in a blocked street, of which no feed hears.
pub const BLOCKAGES_PER_VAN: f64 = 0.1;
/// One street.
pub const BLOCKAGE_RADIUS_M: f64 = 100.0;
/// Until a tow truck or the fire brigade has done.
pub const BLOCKAGE_LENGTH: Range<Seconds> = minutes(20.0)..minutes(60.0);
/// The share of blockages that a driver reports, guessing the end as roughly as a feed does,
pub const REPORTED_BLOCKAGES: f64 = 0.5;
/// after waiting this long.
pub const BLOCKAGE_REPORT_DELAY: Range<Seconds> = minutes(3.0)..minutes(10.0);

// Breakdowns. They begin when other disruptions do, on a day with only ordinary noise.

/// Far more than any fleet has, so that every day puts a method to the test, and two can compete.
pub const BREAKDOWNS_PER_VAN: f64 = 0.1;
/// The driver tries the engine and looks under the bonnet first. No van is mended on the same day.
pub const BREAKDOWN_REPORT_DELAY: Range<Seconds> = minutes(3.0)..minutes(10.0);
/// A driver who is this near to a broken van sees it. From further off it takes a telephone call.
pub const IN_SIGHT_M: f64 = 150.0;

// Loading. Its true length differs from day to day, as much as a service does from door to door.

/// Two drivers carry some dozens of crates across, at the kerb.
pub const TRANSFER_TIME: Seconds = minutes(10.0);
/// Backing up to the dock, picking, loading and the papers.
pub const LOADING_TIME: Seconds = minutes(15.0);
/// The depot keeps this share of the morning's demand for each product: the loads of two vans in twenty.
pub const DEPOT_RESERVE: f64 = 0.1;
/// In crates. Twelve orders come to about 145, and a van that is planned to carry more is a larger one.
pub const CAPACITY: u64 = 200;

// A second wave, on a day with jams and blockages, which make vans late for it.

/// Orders for each van. Kitchens order less for the evening than shops do for the day.
pub const SECOND_WAVE_STOPS: f64 = 6.0;
/// They are packed for each customer while the vans are out, and are ready as the first come back.
pub const SECOND_WAVE_READY: Moment = hour(4.0);
/// Their windows follow on from the morning's, and leave time to be home within the shift.
pub const SECOND_WAVE_HOURS: Range<Moment> = hour(4.5)..hour(7.5);
