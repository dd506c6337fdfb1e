//! A real OSRM on loopback, with a grid of streets that covers the town.

#[allow(dead_code, reason = "the port is chosen here, and not read from the log")]
#[path = "../../src/service/roads/local_engine/home.rs"]
mod home;

use std::fmt::Write;

use tempfile::TempDir;
use tokio::net::TcpStream;

use self::home::Home;
use crate::harness::until;
use crate::process::{Process, free_port};
use crate::{Result, town};

/// No place is further from a street than the default `--max-snap`.
const BLOCK_METRES: f64 = 400.0;
/// One street in this many is a main road.
const MAIN_ROAD_EVERY: usize = 5;

pub struct Engine {
    url: String,
    _process: Process,
    _folder: TempDir,
}

impl Engine {
    /// The streets reach this many metres from the centre.
    pub async fn start(reach: f64) -> Result<Self> {
        let home = Home::find().ok_or("no OSRM found; run scripts/osrm, or set OSRM_HOME")?;
        let (folder, port) = (tempfile::tempdir()?, free_port()?);
        let map = folder.path().join("map.osm");
        std::fs::write(&map, streets(reach)?)?;
        for step in home.build(&map) {
            let output = tokio::process::Command::from(step).kill_on_drop(true).output().await?;
            if !output.status.success() {
                return Err(
                    format!("OSRM failed: {}", String::from_utf8_lossy(&output.stderr)).into()
                );
            }
        }
        let log = folder.path().join("osrm.log");
        let mut process = Process::start(&mut home.serve(folder.path(), port), &log)?;
        let listens = async || {
            process.check()?;
            Ok(TcpStream::connect(("127.0.0.1", port)).await.is_ok())
        };
        until("OSRM", listens).await?;
        Ok(Self { url: format!("http://127.0.0.1:{port}"), _process: process, _folder: folder })
    }

    pub fn url(&self) -> &str {
        &self.url
    }
}

/// In OpenStreetMap's XML.
fn streets(reach: f64) -> Result<String> {
    let side = (2.0 * reach / BLOCK_METRES).ceil() as usize + 1;
    let mut xml = String::from("<?xml version=\"1.0\"?>\n<osm version=\"0.6\">\n");
    for node in 0..side * side {
        let place = [node % side, node / side].map(|step| step as f64 * BLOCK_METRES - reach);
        let at = town::position(place).unwrap_or_default();
        let (id, lat, lon) = (node + 1, at.latitude, at.longitude);
        writeln!(xml, r#"<node id="{id}" lat="{lat:.7}" lon="{lon:.7}"/>"#)?;
    }
    let ways = (0..side).flat_map(|line| [(line, line * side, 1), (line, line, side)]);
    for ((line, first, stride), id) in ways.zip(1..) {
        write!(xml, r#"<way id="{id}">"#)?;
        for step in 0..side {
            write!(xml, r#"<nd ref="{}"/>"#, first + step * stride + 1)?;
        }
        let highway = if line % MAIN_ROAD_EVERY == 0 { "secondary" } else { "residential" };
        writeln!(xml, r#"<tag k="highway" v="{highway}"/></way>"#)?;
    }
    Ok(xml + "</osm>\n")
}
