//! Hears requests about a fleet, and passes each to that fleet's task. It also overhears
//! the revision numbers of routes, which a broker that comes back empty no longer knows.

use std::sync::Arc;

use bytes::Bytes;
use futures::{StreamExt, stream};

use crate::service::bus::{declared_encoding, header};
use crate::service::commit::REVISION_HEADER;
use crate::service::instance::{FleetRequest, Instance, RequestKind};

pub async fn run(instance: Arc<Instance>) {
    let (link, config) = (&instance.link, &instance.config);
    let subscribe = |subject| link.requests.client.subscribe(subject);
    let Ok(statuses) = subscribe(config.prefix.status("*")).await else { return };
    let Ok(views) = subscribe(config.prefix.view("*")).await else { return };
    let mut requests = stream::select(
        statuses.map(|request| (RequestKind::Status, request)),
        views.map(|request| (RequestKind::View, request)),
    );
    let routing = async {
        while let Some((kind, request)) = requests.next().await {
            let Some(reply) = request.reply.filter(|to| config.prefix.allows_reply_to(to)) else {
                continue;
            };
            let encoding = match kind {
                RequestKind::Status => config.output,
                RequestKind::View => {
                    declared_encoding(request.headers.as_ref()).unwrap_or(config.output)
                }
            };
            link.session().await;
            let fleet = request.subject.rsplit('.').next().unwrap_or_default();
            match instance.registry.requests_for(fleet) {
                Some(queue) => {
                    drop(queue.try_send(FleetRequest::Describe { kind, encoding, reply }))
                }
                None if !instance.membership.borrow().assigns_me(fleet) => {}
                None => drop(link.main.client.publish(reply, Bytes::new()).await),
            }
        }
    };
    instance.stop.run_until_cancelled(async { tokio::join!(routing, overhear(&instance)) }).await;
}

/// Any instance may be the first to claim a fleet after that, so each listens to all of them.
async fn overhear(instance: &Instance) {
    let prefix = &instance.config.prefix;
    let subscribed = instance.link.intake.client.subscribe(prefix.output("*", "driver.*"));
    let Ok(mut routes) = subscribed.await else { return };
    while let Some(route) = routes.next().await {
        let revision = header(route.headers.as_ref(), REVISION_HEADER);
        if let Some(revision) = revision.and_then(|it| it.parse().ok()) {
            instance.revisions.note(prefix.split(&route.subject).0, revision);
        }
    }
}
