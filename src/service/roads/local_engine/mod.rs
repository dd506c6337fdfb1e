//! An OSRM as a child process on loopback, for the demo.

mod home;

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use self::home::{Home, port_in};
use super::EngineUrl;
use crate::service::printable;
use crate::service::system::Watchdog;

/// It reads its map before it listens, which takes seconds for gigabytes.
const START_TIMEOUT: Duration = Duration::from_secs(60);
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The server ends when this is dropped, and also when this process is killed.
pub struct LocalEngine {
    server: Child,
    watchdog: Option<Watchdog>,
}

impl LocalEngine {
    /// Builds an `.osm.pbf` or `.osm` file in `folder`, and serves it on a free port.
    pub async fn start(map: &Path, folder: &Path) -> io::Result<(Self, EngineUrl)> {
        let missing = || io::Error::other("no OSRM found; run scripts/osrm, or set OSRM_HOME");
        let home = Home::find().ok_or_else(missing)?;
        build(&home, map, folder).await?;
        let log_path = folder.join("osrm-routed.log");
        let log = File::create(&log_path)?;
        let mut command = home.serve(folder, 0);
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).process_group(0);
        let mut engine = Self { server: command.spawn()?, watchdog: None };
        engine.watchdog = Some(Watchdog::over(&engine.server)?);
        let began = Instant::now();
        loop {
            let log = fs::read(&log_path)?;
            if let Some(port) = port_in(&String::from_utf8_lossy(&log)) {
                let url = format!("http://127.0.0.1:{port}").parse().map_err(io::Error::other)?;
                return Ok((engine, url));
            }
            if engine.server.try_wait()?.is_some() || began.elapsed() > START_TIMEOUT {
                return Err(failed("start", &log));
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }
}

async fn build(home: &Home, map: &Path, folder: &Path) -> io::Result<()> {
    // OSRM tells the format by the name, and writes beside its input.
    let link = folder.join(match map.extension().and_then(|ending| ending.to_str()) {
        Some("pbf") => "map.osm.pbf",
        Some("osm") => "map.osm",
        _ => {
            return Err(io::Error::other(
                "it is not named as a map; give an .osm.pbf or .osm file",
            ));
        }
    });
    std::os::unix::fs::symlink(map.canonicalize()?, &link)?;
    for step in home.build(&link) {
        let output = tokio::process::Command::from(step).kill_on_drop(true).output().await?;
        if !output.status.success() {
            return Err(failed("build it", &output.stderr));
        }
    }
    Ok(())
}

fn failed(action: &str, log: &[u8]) -> io::Error {
    let log = String::from_utf8_lossy(log);
    let last = log.lines().rfind(|line| line.contains(' ')).unwrap_or_default();
    io::Error::other(format!("OSRM could not {action}, and said: {}", printable(last)))
}

impl Drop for LocalEngine {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
