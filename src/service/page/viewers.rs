//! The browsers that follow a fleet, each with a stream of server-sent events.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderName, header};
use axum::response::IntoResponse;
use bytes::Bytes;
use futures::{Stream, StreamExt, stream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

use super::broadcast::{Broadcast, Frame};
use super::handling::{Failure, require_fleet, unavailable};
use crate::service::instance::Instance;

/// A quarter of the listener's connections, so that probes and scrapes always get one.
const MAX_VIEWERS: usize = 128;

pub struct Viewers {
    instance: Arc<Instance>,
    permits: Arc<Semaphore>,
    /// However many watch a fleet here, its owner is asked once.
    broadcasts: Mutex<HashMap<String, Weak<Broadcast>>>,
}

/// The stream lasts until the listener ends its connection, and the page then opens another.
pub async fn follow(
    State(viewers): State<Arc<Viewers>>,
    Path(fleet): Path<String>,
) -> Result<impl IntoResponse, Failure> {
    require_fleet(&viewers.instance, &fleet)?;
    let permit = viewers.permits.clone().try_acquire_owned().map_err(|_| {
        unavailable(format!("{MAX_VIEWERS} pages are open on this instance. Close one."))
    })?;
    let broadcast = viewers.broadcast_of(fleet);
    let mut frames = broadcast.frames.clone();
    frames.mark_changed();
    let viewer = Viewer { frames, events_sent: 0, _broadcast: broadcast, _permit: permit };
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        // Or else nginx holds events back.
        (HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    Ok((headers, Body::from_stream(viewer.events().map(Ok::<_, Infallible>))))
}

impl Viewers {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            instance,
            permits: Arc::new(Semaphore::new(MAX_VIEWERS)),
            broadcasts: Mutex::default(),
        }
    }

    fn broadcast_of(&self, fleet: String) -> Arc<Broadcast> {
        let mut running = self.broadcasts.lock().unwrap_or_else(PoisonError::into_inner);
        running.retain(|_, broadcast| broadcast.strong_count() > 0);
        running.get(&fleet).and_then(Weak::upgrade).unwrap_or_else(|| {
            let broadcast = Arc::new(Broadcast::start(self.instance.clone(), fleet.clone()));
            running.insert(fleet, Arc::downgrade(&broadcast));
            broadcast
        })
    }
}

struct Viewer {
    frames: watch::Receiver<Frame>,
    events_sent: u64,
    _broadcast: Arc<Broadcast>,
    _permit: OwnedSemaphorePermit,
}

impl Viewer {
    /// A slow browser skips views, so nothing queues for it.
    fn events(self) -> impl Stream<Item = Bytes> {
        let batches = stream::unfold(self, async |mut viewer| {
            viewer.frames.changed().await.ok()?;
            let events = viewer.frames.borrow_and_update().events_after(&mut viewer.events_sent);
            Some((stream::iter(events), viewer))
        });
        batches.flatten()
    }
}
