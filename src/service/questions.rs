//! Hears requests about a fleet, and passes each to that fleet's task.

use std::sync::Arc;

use async_nats::Subject;
use bytes::Bytes;
use futures::{StreamExt, stream};

use super::Instance;
use super::bus::declared_encoding;
use crate::wire::Encoding;

#[derive(Clone, Copy)]
pub enum Topic {
    Status,
    View,
}

pub struct Question {
    pub topic: Topic,
    /// Of the answer.
    pub encoding: Encoding,
    pub reply: Subject,
}

pub async fn route(instance: Arc<Instance>) {
    let (link, config) = (&instance.link, &instance.config);
    let subscribe = |subject| link.requests.client.subscribe(subject);
    let Ok(statuses) = subscribe(config.prefix.status("*")).await else { return };
    let Ok(views) = subscribe(config.prefix.view("*")).await else { return };
    let mut requests = stream::select(
        statuses.map(|request| (Topic::Status, request)),
        views.map(|request| (Topic::View, request)),
    );
    let routing = async {
        while let Some((topic, request)) = requests.next().await {
            let Some(reply) = request.reply.filter(|to| config.prefix.allows_reply_to(to)) else {
                continue;
            };
            let encoding = match topic {
                Topic::Status => config.output,
                Topic::View => declared_encoding(request.headers.as_ref()).unwrap_or(config.output),
            };
            link.session().await;
            let fleet = request.subject.rsplit('.').next().unwrap_or_default();
            match instance.roster.questions_for(fleet) {
                Some(queue) => drop(queue.try_send(Question { topic, encoding, reply })),
                None if !instance.membership.borrow().assigns_me(fleet) => {}
                None => drop(link.main.client.publish(reply, Bytes::new()).await),
            }
        }
    };
    instance.stop.run_until_cancelled(routing).await;
}
