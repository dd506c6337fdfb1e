//! A clock that jumps from one event to the next, and so runs the same way every time.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use futures::channel::oneshot;
use futures::executor::LocalPool;

type Event = Box<dyn FnOnce()>;

#[derive(Default)]
pub struct Clock {
    now: Cell<Duration>,
    /// By time, and then in the order in which they were made.
    events: RefCell<BTreeMap<(Duration, u64), Event>>,
    made: Cell<u64>,
}

impl Clock {
    pub fn now(&self) -> Duration {
        self.now.get()
    }

    pub fn after(&self, wait: Duration, event: impl FnOnce() + 'static) {
        let key = (self.now() + wait, self.made.replace(self.made.get() + 1));
        self.events.borrow_mut().insert(key, Box::new(event));
    }

    pub async fn sleep(&self, wait: Duration) {
        let (wake, woken) = oneshot::channel();
        self.after(wait, || wake.send(()).unwrap_or_default());
        woken.await.unwrap();
    }

    pub fn run_for(&self, tasks: &mut LocalPool, length: Duration) {
        let end = self.now() + length;
        loop {
            tasks.run_until_stalled();
            let mut events = self.events.borrow_mut();
            let Some(next) = events.first_entry().filter(|next| next.key().0 <= end) else { break };
            let ((time, _), event) = next.remove_entry();
            drop(events);
            self.now.set(time);
            event();
        }
        self.now.set(end);
    }
}
