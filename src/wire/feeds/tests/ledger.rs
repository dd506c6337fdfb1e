use super::*;
use crate::model::{Seconds, UnixTime};

fn closure(id: &str) -> Value {
    feature(id, json!({"closed": true}))
}

/// The ids that are sent, with a minus before those that are cleared.
fn poll(ledger: &mut Ledger, minute: UnixSecond, page: Value) -> Vec<String> {
    let page = if page.is_array() { json!({"features": page}) } else { page };
    let news =
        ledger.news(&read(&page), UnixTime::new((NOW + 60 * minute) as f64), Seconds::new(3600.0));
    news.iter().for_each(|incident| ledger.confirm(incident));
    news.iter().map(|one| format!("{}{}", if one.cleared { "-" } else { "" }, one.id)).collect()
}

#[test]
fn only_changes_are_sent_and_what_has_no_end_is_refreshed() {
    let (ledger, a) = (&mut Ledger::default(), closure("a"));
    let b = |delay| feature("b", json!({"delay": delay, "end": "2026-01-06T00:00Z"}));
    assert_eq!(poll(ledger, 0, json!([a, b(60)])), ["a", "b"]);
    assert_eq!(poll(ledger, 1, json!([a, b(90)])), ["b"]);
    assert_eq!(poll(ledger, 62, json!([a, b(90)])), ["a"]);
    assert_eq!(poll(ledger, 63, json!([a])), ["-b"]);
    assert!(poll(ledger, 64, json!([a])).is_empty());
}

#[test]
fn doubt_clears_nothing() {
    let ledger = &mut Ledger::default();
    poll(ledger, 0, json!([closure("a")]));
    for page in [
        json!([feature("a", json!({"end": "soon"}))]),
        json!({"features": [], "links": [{"rel": "next", "href": "2"}]}),
        json!({"features": [], "exceededTransferLimit": true}),
        json!([null]),
        json!([null]),
    ] {
        assert!(poll(ledger, 1, page).is_empty());
    }
    assert_eq!(poll(ledger, 2, json!([])), ["-a"]);
}

#[test]
fn an_entry_that_was_always_junk_does_not_stop_clearing() {
    let ledger = &mut Ledger::default();
    poll(ledger, 0, json!([closure("a"), null]));
    assert_eq!(poll(ledger, 1, json!([null])), ["-a"]);
}

#[test]
fn what_may_have_been_sent_is_cleared_with_a_later_time_though_the_clock_went_back() {
    let mut ledger = Ledger::default();
    let sent = ledger.news(&read(&closure("a")), UnixTime::new(NOW as f64), Seconds::new(3600.0));
    let cleared = ledger.news(
        &read(&json!({"features": []})),
        UnixTime::new(NOW as f64 - 60.0),
        Seconds::new(3600.0),
    );
    let time = |news: &[proto::Incident]| crate::wire::unix_time(news[0].time.unwrap());
    assert!(cleared[0].cleared && time(&cleared) > time(&sent));
}

#[test]
fn an_older_copy_of_a_feed_is_recognised() {
    let dated = |date| json!({"feed_info": {"update_date": date}, "features": []});
    let mut ledger = Ledger::default();
    poll(&mut ledger, 0, dated("2026-01-05T07:59:00Z"));
    assert!(ledger.has_seen_newer(&read(&dated("2026-01-05T07:58:00Z"))));
    assert!(!ledger.has_seen_newer(&read(&dated("2026-01-05T07:59:00Z"))));
}
