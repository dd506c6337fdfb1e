//! The settings that say what a revision may cost.

use crate::support::fixtures::{MONDAY, number};
use crate::support::process::freshroute;
use crate::support::stage::Stage;

#[tokio::test]
async fn a_high_price_or_a_cap_on_drivers_leaves_a_late_order_alone() {
    // The rescue moves two orders, and changes both drivers.
    let cases: [(&[_], bool); 3] = [
        (&[("MAX_DRIVERS", "2")], true),
        (&[("MAX_DRIVERS", "1")], false),
        (&[("PRICE_MOVED_ORDER", "1000")], false),
    ];
    for (settings, is_rescued) in cases {
        let mut stage = Stage::begin(settings).await;
        stage.send("north.report.a", &MONDAY.delay(0.1)).await;
        let status = stage.settle("north").await;
        assert_eq!(stage.is_rescued("north").await, is_rescued, "{settings:?}");
        if !is_rescued {
            assert_eq!(number(&status["revision"]), 1, "{settings:?}");
            assert_eq!(status["leftAlone"][0]["order"], "a1", "{settings:?}: {status}");
            assert_eq!(stage.last("north.alert").await.unwrap()["leftAlone"]["order"], "a1");
        }
    }
}

#[test]
fn a_bad_price_or_cap_is_refused_with_its_flag_and_value() {
    for (flag, value, remedy) in [
        ("--price-late-order", "-1", "minutes from 0 to 1440"),
        ("--price-route-change", "NaN", "minutes from 0 to 1440"),
        ("--max-drivers", "0", "zero"),
    ] {
        let mut serve = freshroute();
        serve.args(["serve", "--nats-url", "nats://127.0.0.1:0", &format!("{flag}={value}")]);
        let output = serve.output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{error}");
        assert!([flag, value, remedy].iter().all(|part| error.contains(part)), "{error}");
    }
}
