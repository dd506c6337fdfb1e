//! Who sees fleet data over HTTP, and what a connection may hold.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::stage::Stage;
use crate::support::{PATIENCE, until};

const FLEET: &str = r#"fleet="north""#;

/// All that comes back until the service closes the connection.
async fn exchange(stage: &Stage, request: &str) -> String {
    let mut stream = TcpStream::connect(&stage.service.http).await.unwrap();
    // It may close the connection before it has read everything.
    let _ = stream.write_all(request.as_bytes()).await;
    let mut answer = Vec::new();
    let _ = tokio::time::timeout(PATIENCE, stream.read_to_end(&mut answer)).await.unwrap();
    String::from_utf8(answer).unwrap()
}

/// The status, and whether the answer names the fleet.
async fn get(stage: &Stage, path: &str, header: &str) -> (u16, bool) {
    let answer = exchange(stage, &format!("GET {path} HTTP/1.0\r\n{header}\r\n\r\n")).await;
    (answer.split(' ').nth(1).unwrap().parse().unwrap(), answer.contains(FLEET))
}

async fn await_fleet(stage: &Stage, header: &str) {
    let shown = async || (get(stage, "/metrics", header).await == (200, true)).then_some(());
    until("the fleet's series", shown).await;
}

#[tokio::test]
async fn a_token_opens_fleet_data_and_the_probes_need_none() {
    let stage = Stage::begin(&[("HTTP_TOKEN", "0123456789abcdef"), ("LOG", "trace")]).await;
    let (right, wrong) = ("Authorization: Bearer 0123456789abcdef", "Authorization: Bearer 0123");
    await_fleet(&stage, right).await;
    assert_eq!(get(&stage, "/metrics/all", right).await, (200, true));
    assert_eq!(get(&stage, "/metrics/all", "Host: localhost").await, (401, false));
    assert_eq!(get(&stage, "/metrics", wrong).await, (401, false));
    for path in ["/metrics", "/healthz", "/readyz"] {
        assert_eq!(get(&stage, path, "Host: localhost").await, (200, false));
    }
    assert!(!stage.service.process.log().contains("0123456789abcdef"));
}

#[tokio::test]
async fn a_token_is_held_to_its_fleets_and_to_reading_on_every_route() {
    let [reader, north, south] = ["reader", "north", "south"].map(|it| format!("{it}-0123456789a"));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("read * {reader}\nact north,west {north}\nact south {south}"))
        .unwrap();
    let path: &str = file.path().display().to_string().leak();
    let stage = Stage::begin(vec![("HTTP_GRANTS_FILE", path)].leak()).await;
    let bearer = |token: &str| format!("Authorization: Bearer {token}");
    await_fleet(&stage, &bearer(&north)).await;
    assert_eq!(get(&stage, "/metrics", &bearer(&south)).await, (200, false));
    assert_eq!(get(&stage, "/metrics/all", &bearer(&north)).await, (403, false));
    assert_eq!(get(&stage, "/metrics/all", &bearer(&reader)).await, (200, true));
    assert_eq!(get(&stage, "/page/fleets", "Host: localhost").await.0, 401);
    for (token, words) in [
        (&reader, r#""fleets":["north"]"#),
        (&reader, r#""mayAct":false"#),
        (&south, r#""fleets":[]"#),
    ] {
        let request = format!("GET /page/fleets HTTP/1.0\r\n{}\r\n\r\n", bearer(token));
        assert!(exchange(&stage, &request).await.contains(words), "{words}");
    }
    // A fleet that is not there gets the same answer as one that is.
    for path in ["north", "north/report", "%6Eorth", "nowhere"] {
        assert_eq!(get(&stage, &format!("/page/fleets/{path}"), &bearer(&south)).await.0, 403);
    }

    for (query, status) in [("", 200), ("?csv=stops", 200), ("?csv=nothing", 400)] {
        let path = format!("/page/fleets/north/report{query}");
        assert_eq!(get(&stage, &path, &bearer(&reader)).await.0, status);
    }

    let post = async |path: &str, body: &str, token: &str| {
        let headers =
            format!("{}\r\nFreshroute-Page: 1\r\nContent-Length: {}", bearer(token), body.len());
        let request = format!("POST /page/fleets/north/{path} HTTP/1.0\r\n{headers}\r\n\r\n{body}");
        exchange(&stage, &request).await[9..12].to_owned()
    };
    let freeze = r#"{"freezeRoute": {"vehicle": "a"}}"#;
    for (path, body) in [
        ("proposals/1/approve", ""),
        ("preview", freeze),
        ("command", freeze),
        ("van", r#"{"held": {"van": "b", "minutes": 1}}"#),
    ] {
        for (token, status) in [(&reader, "403"), (&south, "403"), (&north, "200")] {
            assert_eq!(post(path, body, token).await, status, "{path} {token}");
        }
    }
    for (path, body, status) in [
        ("command", r#"{"closePlan": {"force": true}}"#, "400"),
        ("command", "{", "400"),
        ("command?revision=99", freeze, "409"),
        ("command?first_revision=99", freeze, "409"),
        ("van", r#"{"brokenDown": {"van": "nobody"}}"#, "409"),
        ("van", r#"{"held": {"van": "a", "minutes": -1}}"#, "400"),
    ] {
        assert_eq!(post(path, body, &north).await, status, "{path} {body}");
    }
}

#[tokio::test]
async fn on_loopback_a_foreign_host_sees_no_fleet_data() {
    let stage = Stage::begin(&[]).await;
    for host in ["localhost:9464", "127.0.0.1", "[::1]:9464"] {
        await_fleet(&stage, &format!("Host: {host}")).await;
    }
    for host in ["Host: evil.example", "Host: localhost.example", "Host: 127.0.0.1.example:80"] {
        assert_eq!(get(&stage, "/metrics/all", host).await, (403, false));
        assert_eq!(get(&stage, "/metrics", host).await, (200, false));
        assert_eq!(get(&stage, "/readyz", host).await, (200, false));
    }
}

#[tokio::test]
async fn headers_that_never_end_or_are_huge_lose_their_connection() {
    let stage = Stage::open(&[]).await;
    let huge = format!("GET /readyz HTTP/1.0\r\nA: {}\r\n\r\n", "a".repeat(200_000));
    assert!(!exchange(&stage, &huge).await.contains("ready"));
    assert!(!exchange(&stage, "GET /readyz HTTP/1.1\r\nA: b").await.contains("ready"));
    stage.service.answers("/readyz", 200).await;
}
