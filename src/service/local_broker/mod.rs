//! A nats-server as a child process on loopback, for those who have no broker.

mod binary;

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use super::Error;
use super::system::Watchdog;

/// A broker reads its streams before it listens, which takes seconds for gigabytes.
const START_TIMEOUT: Duration = Duration::from_secs(60);
/// How long it gets to write its streams out before it is killed.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const LOG: &str = "nats-server.log";

/// The broker ends when this is dropped, and also when this process is killed.
pub struct LocalBroker {
    server: Child,
    watchdog: Option<Watchdog>,
    url: String,
    mqtt_url: Option<String>,
}

impl LocalBroker {
    /// Starts on a free port, with its data and its log in `folder`.
    pub async fn start(folder: &Path) -> Result<Self, Error> {
        Self::start_on(folder, 0, None).await
    }

    /// Port 0 is any that is free.
    pub async fn start_on(folder: &Path, port: u16, mqtt_port: Option<u16>) -> Result<Self, Error> {
        let binary = binary::find().ok_or(Error::NoServerBinary)?;
        let failed =
            |error| Error::LocalBroker(format!("{binary:?} with data in {folder:?}: {error}"));
        let server = spawn_server(&binary, folder, port, mqtt_port).map_err(failed)?;
        let mut broker = Self { server, watchdog: None, url: String::new(), mqtt_url: None };
        broker.watchdog = Some(Watchdog::over(&broker.server).map_err(failed)?);
        broker.url = broker.await_url(folder).await.map_err(failed)?;
        if mqtt_port.is_some() {
            broker.mqtt_url = Some(logged_mqtt_url(folder).map_err(failed)?);
        }
        Ok(broker)
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn mqtt_url(&self) -> Option<&str> {
        self.mqtt_url.as_deref()
    }

    /// Goes by the server's own word, since another program may be listening on the port.
    async fn await_url(&mut self, folder: &Path) -> io::Result<String> {
        let (began, ending) = (Instant::now(), format!("_{}.ports", self.server.id()));
        while began.elapsed() < START_TIMEOUT {
            if let Some(status) = self.server.try_wait()? {
                let log = fs::read_to_string(folder.join(LOG)).unwrap_or_default();
                let last = log.lines().last().unwrap_or_default();
                return Err(io::Error::other(format!("it ended ({status}) and said: {last}")));
            }
            for entry in fs::read_dir(folder)? {
                let path = entry?.path();
                if path.to_string_lossy().ends_with(&ending)
                    && let Ok(ports) = serde_json::from_slice::<serde_json::Value>(&fs::read(path)?)
                    && let Some(url) = ports["nats"][0].as_str()
                {
                    return Ok(url.to_owned());
                }
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
        Err(io::Error::other(format!("it was not listening after {START_TIMEOUT:?}")))
    }
}

/// The server opens this port before its own, and leaves it out of its file of ports.
fn logged_mqtt_url(folder: &Path) -> io::Result<String> {
    let log = fs::read_to_string(folder.join(LOG))?;
    let url = log.split_whitespace().find(|word| word.starts_with("mqtt://"));
    url.map(str::to_owned).ok_or_else(|| io::Error::other(format!("it took no MQTT; see {LOG}")))
}

/// The server takes 0 for its default port, or for none.
fn port_setting(port: u16) -> i32 {
    if port == 0 { -1 } else { port.into() }
}

fn spawn_server(
    binary: &Path,
    folder: &Path,
    port: u16,
    mqtt_port: Option<u16>,
) -> io::Result<Child> {
    fs::create_dir_all(folder)?;
    let log = File::create(folder.join(LOG))?;
    // Two servers would ruin one store. The lock goes with the open file, so the server holds it.
    let lock = File::create(folder.join("lock"))?;
    lock.try_lock().map_err(|_| io::Error::other("another broker is using that folder"))?;
    let mut command = Command::new(binary);
    if let Some(port) = mqtt_port.map(port_setting) {
        // No flag opens it, and NATS 2.9 refuses to unless the server has a name.
        let settings = folder.join("mqtt.conf");
        fs::write(&settings, format!("mqtt {{ host: \"127.0.0.1\", port: {port} }}\n"))?;
        command.args(["--name", "freshroute-local", "--config"]).arg(settings);
    }
    let port = port_setting(port).to_string();
    command
        .args(["--jetstream", "--addr", "127.0.0.1", "--port", &port, "--store_dir"])
        .arg(folder)
        .arg("--ports_file_dir")
        .arg(folder)
        .stdin(lock)
        .stdout(log.try_clone()?)
        .stderr(log)
        // Out of reach of Ctrl-C, so that the service can drain before its broker goes.
        .process_group(0)
        .spawn()
}

impl Drop for LocalBroker {
    fn drop(&mut self) {
        if matches!(self.server.try_wait(), Ok(None)) {
            let _ = kill_process(Pid::from_child(&self.server), Signal::TERM);
        }
        let began = Instant::now();
        while matches!(self.server.try_wait(), Ok(None)) && began.elapsed() < STOP_TIMEOUT {
            std::thread::sleep(POLL_INTERVAL);
        }
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
