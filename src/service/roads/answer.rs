//! Answers a fleet's request for times and roads, as far as the deadline allows.

use std::time::Duration;

use tokio::time::Instant;

use super::{Failure, Roads, in_order, legs};
use crate::fleet::{RoadAnswer, RoadRequest};
use crate::service::telemetry::ROAD_ANSWER_SECONDS;

/// The longest that a fleet waits: time for one call to time out, so that the breaker opens.
const ANSWER_WITHIN: Duration = Duration::from_secs(10);
/// The same where a whole table is wanted. Tiles that came in time are cached for the next try.
const TABLE_WITHIN: Duration = Duration::from_secs(30);
/// For a table that nothing waits for. A slow engine is no outage, so this is time for the largest.
const DEFERRED_TABLE_WITHIN: Duration = Duration::from_secs(900);

impl Roads {
    pub async fn answer(&self, request: &RoadRequest) -> RoadAnswer {
        let began = Instant::now();
        let calls = self.within(match request {
            RoadRequest { is_awaited: false, .. } => DEFERRED_TABLE_WITHIN,
            RoadRequest { table: true, .. } => TABLE_WITHIN,
            _ => ANSWER_WITHIN,
        });
        let table = async {
            if request.table { calls.table(&request.places).await.map(Some) } else { Ok(None) }
        };
        let rows = calls.rows(&request.rows, &request.places);
        let legs = in_order(request.legs.iter().map(|leg| calls.leg(leg)));
        let (table, rows, legs) = tokio::join!(table, rows, legs);
        let mut failure = None;
        let mut note = |failed: Failure| {
            failure.get_or_insert_with(|| failed.to_string());
        };
        let table = table.map_err(&mut note).unwrap_or_default();
        let rows = rows.map_err(&mut note).unwrap_or_else(|()| vec![None; request.rows.len()]);
        let known = |(roads, failed): legs::Found| {
            failed.map(&mut note);
            roads
        };
        let legs = legs.into_iter().map(known).collect();
        // A fleet is to know of an outage even where the cache had all that it asked for.
        let failure = failure.or_else(|| self.client.outage().map(|outage| outage.to_string()));
        ROAD_ANSWER_SECONDS.histogram(&[]).record(began.elapsed());
        RoadAnswer { table, rows, legs, failure }
    }
}
