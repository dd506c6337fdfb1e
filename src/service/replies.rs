//! Where an answer may go.

use super::Prefix;

impl Prefix {
    /// The broker does not check a request's reply subject against the asker's permissions, and
    /// the answer is published with the service's. So none goes where it would be taken for a
    /// route, an input or a commit, or for a call to the broker's own `$` subjects.
    pub(super) fn allows_reply_to(&self, subject: &str) -> bool {
        let rest = subject.strip_prefix(&self.to_string());
        !subject.starts_with('$') && !rest.is_some_and(|rest| rest.starts_with('.'))
    }
}
