//! Reads a fleet's streams for a recording, and turns what was recorded back into messages.

mod cursor;
mod entries;
mod extent;
mod report;

use std::collections::VecDeque;

use futures::future::select_all;

use self::cursor::Cursor;
use self::entries::fetch;
pub use self::entries::{recorded_input, recorded_output};
use self::extent::Bounds;
pub use self::extent::Extent;
pub use self::report::{day_report, recorded_report};
use super::Client;
use super::bus::Bus;
use super::error::Error;
use crate::wire::recording::{Direction, Entry};
use crate::wire::report::DayReport;

/// [`day_report`], for a client.
pub async fn live_report(
    client: &Client,
    fleet: &str,
    plan: Option<&str>,
) -> Result<DayReport, Error> {
    day_report(&client.bus, fleet, plan).await
}

/// A fleet's inputs and outputs, merged in the order in which the broker stored them.
pub struct HistoryReader<'a> {
    bus: &'a Bus,
    bounds: Bounds,
    /// The latest news of each incident from before the day.
    incidents: VecDeque<Entry>,
    cursors: Vec<Cursor<'a>>,
}

impl<'a> HistoryReader<'a> {
    /// It ends at what the streams hold now.
    pub async fn open(client: &'a Client, fleet: &str, extent: &Extent) -> Result<Self, Error> {
        let bus = &client.bus;
        let bounds = Bounds::find(bus, fleet, extent).await?;
        let incidents = bounds.earlier_incidents(bus, fleet).await?;
        let (inputs, outputs) = (bus.prefix.input(fleet, ">"), bus.prefix.output(fleet, ">"));
        let cursors = vec![
            Cursor::open(bus, &bus.inputs, inputs, bounds.after).await?,
            Cursor::open(bus, &bus.outputs, outputs.clone(), bounds.outputs_after).await?,
            Cursor::open(bus, &bus.routes, outputs, 0).await?,
        ];
        Ok(Self { bus, bounds, incidents, cursors })
    }

    /// None: there is no more for now.
    pub async fn next(&mut self) -> Result<Option<Entry>, Error> {
        if let Some(incident) = self.incidents.pop_front() {
            return Ok(Some(incident));
        }
        loop {
            for cursor in &mut self.cursors {
                cursor.fill().await?;
            }
            let heads = self.cursors.iter().enumerate();
            let heads = heads.filter_map(|(at, cursor)| Some((at, cursor.peek()?.receipt.time)));
            let earliest = heads.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
            let Some(at) = earliest else { return Ok(None) };
            let Some(message) = self.cursors[at].next().await? else { return Ok(None) };
            let direction = if at == 0 { Direction::In } else { Direction::Out };
            if self.bounds.may_hold(direction, message.receipt) {
                let entry = fetch(self.bus, direction, &message).await?;
                if self.bounds.holds(&entry) {
                    return Ok(Some(entry));
                }
            }
        }
    }

    /// Waits until a stream has more. Cancel safe.
    pub async fn await_more(&mut self) -> Result<(), Error> {
        select_all(self.cursors.iter_mut().map(|cursor| Box::pin(cursor.await_more()))).await.0
    }

    /// Moves the end to what the streams hold now.
    pub async fn extend_to_now(&mut self) -> Result<(), Error> {
        for cursor in &mut self.cursors {
            cursor.extend_to_now(self.bus).await?;
        }
        Ok(())
    }
}
