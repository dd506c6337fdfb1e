//! The demo's account of what happens.

use crate::cli::{Error, files};
use crate::model::{Seconds, UnixTime};
use crate::service::{Event, printable};
use crate::sim::{Jam, Outcome};
use crate::wire::{self, proto};

#[derive(Default)]
pub struct Transcript {
    orders: usize,
    /// The revision that is the plan itself.
    opening: Option<u64>,
    revisions: u64,
    route_changes: usize,
    /// Routes are sent ahead of their revision, and read better after it.
    routes: Vec<proto::RouteUpdate>,
}

impl Transcript {
    pub fn begin(&mut self, plan: &proto::Plan) -> Result<(), Error> {
        self.orders = plan.orders.len();
        let (vans, orders) = (plan.vehicles.len(), self.orders);
        files::print_line("")?;
        let news = format!(
            "{vans} vans leave with just what {orders} customers ordered, and send GPS every 30 s."
        );
        print_row(plan.start_time.map_or(UnixTime::default(), wire::unix_time), "street", &news)
    }

    pub fn print_jam(&self, jam: &Jam) -> Result<(), Error> {
        print_row(
            jam.start,
            "street",
            &format!("An {} traps a van. Nobody has reported it.", jam.description),
        )
    }

    pub fn print_incident(&self, incident: &proto::Incident) -> Result<(), Error> {
        let [time, end] = [incident.time, incident.end]
            .map(|time| time.map_or(UnixTime::default(), wire::unix_time));
        print_row(
            time,
            "feed",
            &format!("The {} will block the road until {}.", incident.description, clock(end)),
        )
    }

    pub fn print_output(&mut self, now: UnixTime, event: &Event) -> Result<(), Error> {
        match event {
            Event::Alert(alert) => print_row(now, "alert", &alert.message),
            Event::Revision(revision) if self.opening.is_none() => {
                self.opening = Some(revision.revision);
                self.routes.clear();
                Ok(())
            }
            Event::Revision(revision) => {
                self.revisions += 1;
                let why = revision.causes.first().map_or("", |cause| &cause.message);
                let [before, after] = [revision.lateness_before, revision.lateness_after]
                    .map(|lateness| lateness.map_or(Seconds::ZERO, wire::seconds).get() / 60.0);
                let news =
                    format!("{why} Predicted lateness goes from {before:.0} to {after:.0} min.");
                print_row(now, &format!("revision {}", revision.revision), &news)?;
                self.route_changes += self.routes.len();
                self.routes.drain(..).try_for_each(|update| print_route(now, &update))
            }
            Event::Route(update) => {
                self.routes.push((**update).clone());
                Ok(())
            }
            Event::Proposal(proposal) => {
                print_row(now, &format!("proposal {}", proposal.proposal), &proposal.message)
            }
            Event::Rejection(proto::Rejection { refusal: Some(refusal), .. }) => {
                print_row(now, "refused", &refusal.message)
            }
            _ => Ok(()),
        }
    }

    pub fn end(&self, carried_on: &Outcome, recovered: &Outcome) -> Result<(), Error> {
        let heading = format!("The same morning, {} orders", self.orders);
        files::print_line(&format!(
            "\n{heading:30}{:>12}{:>17}",
            "carrying on", "with freshroute"
        ))?;
        let both = |figure: fn(&Outcome) -> f64| [carried_on, recovered].map(figure);
        for (name, [before, after]) in [
            ("Late orders", both(|outcome| outcome.late_orders() as f64)),
            ("Minutes late", both(|outcome| outcome.total_lateness().get() / 60.0)),
            ("Units delivered", both(|outcome| outcome.units as f64)),
            ("Visits", both(|outcome| outcome.visits as f64)),
            ("Revisions", [0.0, self.revisions as f64]),
            ("New routes sent to drivers", [0.0, self.route_changes as f64]),
        ] {
            files::print_line(&format!("{name:30}{before:12.0}{after:17.0}"))?;
        }
        Ok(())
    }
}

fn print_route(now: UnixTime, update: &proto::RouteUpdate) -> Result<(), Error> {
    let mut lines = update.changes.iter().map(|change| change.message.as_str());
    print_row(now, &format!("to van {}", update.vehicle), lines.next().unwrap_or_default())?;
    lines.try_for_each(|line| files::print_line(&format!("{:19}{}", "", printable(line))))
}

fn print_row(time: UnixTime, who: &str, news: &str) -> Result<(), Error> {
    files::print_line(&format!("{}  {who:12}{}", clock(time), printable(news)))
}

fn clock(time: UnixTime) -> String {
    let minutes = (time.get() / 60.0).floor().rem_euclid(24.0 * 60.0) as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}
