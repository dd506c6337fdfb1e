//! A fleet's task, which runs a worker whenever the fleet is assigned to this instance.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::mpsc;
use tracing::Instrument;

use super::Worker;
use super::context::FleetContext;
use super::metrics::FleetMetrics;
use super::panics::Panics;
use super::requests::RequestQueue;
use crate::service::Error;
use crate::service::inputs::Rejections;
use crate::service::instance::{Ending, FleetRequest, Instance, Place, Session, Task, supervise};
use crate::service::ownership::Assignment;

pub async fn run(
    instance: Arc<Instance>,
    fleet: String,
    requests: mpsc::Receiver<FleetRequest>,
    place: Place,
) {
    let span = tracing::info_span!("fleet", fleet);
    let mut context = FleetContext {
        assignment: Assignment::new(&instance.membership, &fleet),
        requests: RequestQueue::new(requests),
        rejections: Rejections::default(),
        panics: Panics::default(),
        metrics: FleetMetrics::new(&fleet),
        place,
        name: fleet,
    };
    let ending = supervise(&instance, &mut context).instrument(span).await;
    context.requests.close();
    context.metrics.set_idle("failed");
    if ending == Ending::GaveUp {
        instance.registry.abandon(context.name.clone());
    }
    instance.stop.cancelled().await;
}

async fn await_assignment(instance: &Instance, context: &mut FleetContext, session: &Session) {
    context.metrics.set_idle("elsewhere");
    loop {
        if !instance.membership.borrow().assigns_me(&context.name) {
            context.place.set_open(None);
        }
        context.metrics.set_listed(context.place.is_held());
        tokio::select! {
            biased;
            () = context.assignment.await_claimable(session) => return,
            Some(request) = context.requests.next() => context.requests.defer(request),
            () = context.place.marker_changed() => {}
        }
    }
}

impl Task for FleetContext {
    async fn attempt(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        while instance
            .stop
            .run_until_cancelled(await_assignment(instance, self, session))
            .await
            .is_some()
        {
            self.metrics.set_state("starting");
            self.panics.set_current_input(None);
            // Boxed, so that a fleet that is elsewhere costs little memory.
            Box::pin(async { Worker::restore(instance, session, self).await?.work().await })
                .await?;
            tracing::info!("handed over");
        }
        Ok(())
    }

    fn pause(&mut self) {
        self.metrics.set_idle("starting");
    }

    fn survives_panic(&mut self) -> bool {
        self.panics.note(Instant::now())
    }
}
