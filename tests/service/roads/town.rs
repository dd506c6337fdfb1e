//! A map of the tests' own, and a real OSRM that serves it.
//!
//! A grid runs from 0 to 4 km east. Its avenue, at 0 km north, has two carriageways 20 m apart, and
//! a parallel street 100 m off. An island that no road leads to lies at 3 km north.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::home::{Home, port_in};
use crate::support::fixtures::{MONDAY, place};
use crate::support::process::Process;
use crate::support::until;

pub const EASTBOUND: f64 = -0.01;
pub const WESTBOUND: f64 = 0.01;
pub const PARALLEL: f64 = 0.1;
pub const ISLAND: f64 = 3.0;
const ROWS: [f64; 8] = [-0.5, EASTBOUND, WESTBOUND, PARALLEL, 0.5, 0.9, 1.3, 1.7];
const COLUMNS: usize = 11;
const BLOCK_KM: f64 = 0.4;

fn osm() -> String {
    let mut xml = String::from("<?xml version=\"1.0\"?>\n<osm version=\"0.6\">\n");
    let node = |row: usize, column: usize| 1 + row * COLUMNS + column;
    for (row, &north) in ROWS.iter().chain(&[ISLAND]).enumerate() {
        for column in 0..COLUMNS {
            let (id, at) = (node(row, column), place(BLOCK_KM * column as f64, north));
            let [lat, lon] = ["latitude", "longitude"].map(|key| at[key].as_f64().unwrap());
            writeln!(xml, r#"<node id="{id}" lat="{lat:.7}" lon="{lon:.7}"/>"#).unwrap();
        }
    }
    let along = |row| {
        let (highway, oneway) = match ROWS.get(row) {
            Some(&EASTBOUND) => ("primary", "yes"),
            Some(&WESTBOUND) => ("primary", "-1"),
            _ => ("residential", "no"),
        };
        ((0..COLUMNS).map(|column| node(row, column)).collect::<Vec<_>>(), highway, oneway)
    };
    let across =
        |column| ((0..ROWS.len()).map(|row| node(row, column)).collect(), "residential", "no");
    let ways = (0..=ROWS.len()).map(along).chain((0..COLUMNS).map(across));
    for ((nodes, highway, oneway), id) in ways.zip(1..) {
        write!(xml, r#"<way id="{id}">"#).unwrap();
        nodes.iter().for_each(|node| write!(xml, r#"<nd ref="{node}"/>"#).unwrap());
        writeln!(xml, r#"<tag k="highway" v="{highway}"/><tag k="oneway" v="{oneway}"/></way>"#)
            .unwrap();
    }
    xml + "</osm>\n"
}

pub fn write_map(folder: &TempDir) -> PathBuf {
    let map = folder.path().join("map.osm");
    std::fs::write(&map, osm()).unwrap();
    map
}

fn home() -> Home {
    Home::find().expect("an OSRM; scripts/osrm installs one")
}

pub struct Town {
    pub process: Process,
    pub url: String,
    pub port: u16,
    folder: TempDir,
}

impl Town {
    /// The flags go to `osrm-routed`.
    pub async fn open(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        for mut step in home().build(&write_map(&folder)) {
            let output = step.output().unwrap();
            assert!(output.status.success(), "{output:?}");
        }
        // Not the kernel's choice, since it could give that port out again during an outage.
        loop {
            let port = rand::random_range(10_000..30_000);
            if let Some(process) = launch(&folder, port, flags).await {
                return Self { process, url: format!("http://127.0.0.1:{port}"), port, folder };
            }
        }
    }

    pub async fn resume(&mut self) {
        self.process = launch(&self.folder, self.port, &[]).await.expect("the port is still free");
    }

    /// What OSRM itself says of one leg.
    pub async fn seconds(&self, from: &Value, to: &Value) -> f64 {
        let [from, to] = [from, to].map(|at| {
            let [lon, lat] = ["longitude", "latitude"].map(|key| at[key].as_f64().unwrap());
            format!("{lon:.6},{lat:.6}")
        });
        let answer = ask(self.port, &format!("/route/v1/driving/{from};{to}")).await;
        answer["routes"][0]["duration"].as_f64().unwrap()
    }
}

pub async fn ask(port: u16, path: &str) -> Value {
    let mut stream = tokio::net::TcpStream::connect(("127.0.0.1", port)).await.unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap()
}

/// None: the port is taken.
async fn launch(folder: &TempDir, port: u16, flags: &[&str]) -> Option<Process> {
    let process = Process::start(home().serve(folder.path(), port).args(flags));
    let is_up = until("OSRM", async || match process.log() {
        log if log.contains("already in use") => Some(false),
        log => port_in(&log).map(|_| true),
    });
    is_up.await.then_some(process)
}

/// Van `a` starts on the avenue, and has one milk for each of these places, within the hour.
pub fn plan(stops: &[(f64, f64)]) -> Value {
    let mut locations = vec![json!({"id": "yard", "position": place(0.2, EASTBOUND)})];
    let (mut orders, mut route) = (vec![], vec![]);
    for (index, &(east, north)) in stops.iter().enumerate() {
        let id = format!("shop-{index}");
        locations.push(json!({"id": id, "position": place(east, north)}));
        let windows = json!([{"start": MONDAY.at(0.0), "end": MONDAY.at(60.0)}]);
        orders.push(json!({"id": id, "location": id, "demand": {"milk": 1}, "windows": windows}));
        route.push(json!({"order": id}));
    }
    let van = json!({"id": "a", "driver": "a-driver", "startLocation": "yard", "route": {"stops": route}});
    json!({
        "id": "monday", "startTime": MONDAY.at(0.0), "products": [{"id": "milk"}],
        "locations": locations, "orders": orders, "vehicles": [van],
    })
}

/// The same plan with every position's two numbers exchanged.
pub fn swapped(mut plan: Value) -> Value {
    for location in plan["locations"].as_array_mut().unwrap() {
        let at = location["position"].take();
        location["position"] = json!({"latitude": at["longitude"], "longitude": at["latitude"]});
    }
    plan
}

/// Seconds from the day's start.
pub fn since_start(time: &Value) -> f64 {
    let time: jiff::Timestamp = time.as_str().unwrap().parse().unwrap();
    time.duration_since(MONDAY.0).as_secs_f64()
}
