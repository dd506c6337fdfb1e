use super::{Notifier, SentEta, SentPart, Unconfirmed};
use crate::fleet::output::EtaState;
use crate::fleet::tests::sketch::minute;
use crate::model::{RouteChange, Seconds};

#[test]
fn a_shift_matters_in_proportion_to_the_wait() {
    let eta = |start| {
        let parts = vec![SentPart { units: 5, start: minute(start) }];
        SentEta { state: EtaState::Expected, is_confirmed: false, parts, unserved: 0 }
    };
    let holds = |old, new| eta(old).still_holds(&eta(new), minute(0.0), Seconds::new(120.0));
    assert_eq!(
        [holds(5.0, 6.0), holds(5.0, 8.0), holds(60.0, 66.0), holds(600.0, 616.0)],
        [true, false, true, false]
    );
}

#[test]
fn the_wait_for_an_acknowledgement_counts_from_the_first_change() {
    let mut waiting = Unconfirmed::new(1, minute(0.0));
    waiting.add(2, minute(5.0), &[RouteChange::Removed { order: 7 }].map(|it| (it, String::new())));
    waiting.add(3, minute(9.0), &[RouteChange::Reordered].map(|it| (it, String::new())));
    assert_eq!(
        (waiting.since, waiting.notice(0).revision, waiting.notice(0).orders),
        (minute(5.0), 3, vec![7])
    );
}

#[test]
fn an_outage_of_the_road_engine_is_told_once_and_so_is_its_end() {
    let mut notifier = Notifier::default();
    let failures = [Some("down"), Some("still down"), None, None];
    let is_back = failures.map(|it| notifier.note_road_health(minute(0.0), it.map(String::from)));
    assert_eq!((is_back, notifier.take_outputs().len()), ([false, false, true, false], 2));
}
