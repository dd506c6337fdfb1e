//! Child processes that end with their test, and show their logs if it fails.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::{server_binary, until};

/// The binary, with none of the developer's own `FRESHROUTE_*` settings, and no default address
/// that could be somebody's real broker.
pub fn freshroute() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_freshroute"));
    let names = std::env::vars_os().map(|(name, _)| name);
    for name in names.filter(|name| name.to_string_lossy().starts_with("FRESHROUTE_")) {
        command.env_remove(name);
    }
    command.env("FRESHROUTE_NATS_URL", "nats://127.0.0.1:0").env("FRESHROUTE_HTTP", "127.0.0.1:0");
    command
}

pub struct Process {
    child: Child,
    /// Standard output and standard error together.
    log: NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let output = || File::options().append(true).open(log.path()).unwrap();
        let child = command.stdin(Stdio::null()).stdout(output()).stderr(output()).spawn();
        Self { child: child.unwrap_or_else(|error| panic!("{command:?}: {error}")), log }
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap()).into_owned()
    }

    /// Waits for a whole line that has this text.
    pub async fn line_with(&self, text: &str) -> String {
        let find = |log: String| {
            let mut lines = log.split_inclusive('\n').filter(|line| line.ends_with('\n'));
            lines.find(|line| line.contains(text)).map(|line| line.trim_end().to_owned())
        };
        until(text, async || find(self.log())).await
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Returns once it has stopped. Its threads run on for a moment after the signal is sent.
    pub fn pause(&self) {
        self.signal(Signal::STOP);
        waitpid(Some(Pid::from_child(&self.child)), WaitOptions::UNTRACED).unwrap();
    }

    pub async fn exit(&mut self) -> ExitStatus {
        until("a process to end", async || self.child.try_wait().unwrap()).await
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> =
                log.lines().map(|line| &line[..line.floor_char_boundary(400)]).collect();
            eprintln!("{}\n", lines[lines.len().saturating_sub(15)..].join("\n"));
        }
    }
}

pub struct Broker {
    pub process: Process,
    pub url: String,
    store: TempDir,
}

impl Broker {
    pub async fn start() -> Self {
        Self::configured("jetstream {}").await
    }

    /// With these lines as its configuration file, which have to turn JetStream on if it is wanted.
    pub async fn configured(settings: &str) -> Self {
        let store = TempDir::new().unwrap();
        fs::write(store.path().join("conf"), settings).unwrap();
        // Not the kernel's choice, since it could give that port out again during a restart.
        loop {
            let port = rand::random_range(10_000..30_000_u16).to_string();
            if let Some(process) = Self::launch(store.path(), &port).await {
                return Self { process, url: format!("nats://127.0.0.1:{port}"), store };
            }
        }
    }

    pub async fn stop(&mut self) {
        self.process.signal(Signal::TERM);
        self.process.exit().await;
    }

    /// Starts it again, on the same port and with the same data.
    pub async fn resume(&mut self) {
        let port = self.url.rsplit(':').next().unwrap();
        self.process = Self::launch(self.store.path(), port).await.expect("the port is still free");
    }

    /// None: the port is taken.
    async fn launch(store: &Path, port: &str) -> Option<Process> {
        let binary =
            server_binary::find().expect("a nats-server; scripts/nats-server installs one");
        let mut command = Command::new(binary);
        command.args(["-a", "127.0.0.1", "-p", port, "-sd"]).arg(store);
        command.arg("-c").arg(store.join("conf"));
        let process = Process::start(&mut command);
        let is_up = until("the broker", async || match process.log() {
            log if log.contains("address already in use") => Some(false),
            log => log.contains("Listening for client connections").then_some(true),
        });
        is_up.await.then_some(process)
    }
}

/// The setting for a search that outlasts its test.
pub const ENDLESS: (&str, &str) = ("ITERATIONS", "1000000000000");

pub struct Service {
    pub process: Process,
    pub http: String,
}

impl Service {
    /// Settings are `FRESHROUTE_*` variables. It has the event clock and JSON unless they differ.
    pub async fn start(nats_url: &str, settings: &[(&str, &str)]) -> Self {
        let usual = [
            ("NATS_URL", nats_url),
            ("CLOCK", "event"),
            ("OUTPUT", "json"),
            ("LOG_FORMAT", "json"),
            // Searches end by their steps, so that a busy machine finds the same answers.
            ("TIME_LIMIT", "1h"),
            ("ITERATIONS", "500"),
            ("THREADS", "1"),
        ];
        let variables =
            usual.iter().chain(settings).map(|(key, value)| (format!("FRESHROUTE_{key}"), value));
        let process = Process::start(freshroute().arg("serve").envs(variables));
        let line: Value = serde_json::from_str(&process.line_with("for HTTP").await).unwrap();
        Self { process, http: line["address"].as_str().unwrap().to_owned() }
    }

    pub async fn ready(nats_url: &str, settings: &[(&str, &str)]) -> Self {
        let service = Self::start(nats_url, settings).await;
        service.answers("/readyz", 200).await;
        service
    }

    /// Waits for this status code, and gives the body.
    pub async fn answers(&self, path: &str, code: u16) -> String {
        until(&format!("{code} from {path}"), async || {
            let mut stream = TcpStream::connect(&self.http).await.unwrap();
            stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
            let mut response = String::new();
            stream.read_to_string(&mut response).await.unwrap();
            let (head, body) = response.split_once("\r\n\r\n").unwrap();
            (head.split(' ').nth(1) == Some(&code.to_string())).then(|| body.to_owned())
        })
        .await
    }

    /// The sum of the series that begin with `freshroute_` and this text.
    pub async fn metric(&self, series: &str) -> f64 {
        let (page, start) = (self.answers("/metrics", 200).await, format!("freshroute_{series}"));
        let lines = page.lines().filter(|line| line.starts_with(&start));
        lines.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    }
}
