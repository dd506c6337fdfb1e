//! Credentials, the HTTP guard and reply subjects. The roles are tested in deploy/nats.

mod http;
mod logins;
mod requests;
mod tls;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::support::process::{Process, Service, freshroute};
use crate::support::server_binary;

/// A broker with settings of its own, and a folder for them.
struct Locked {
    _process: Process,
    /// With no scheme.
    address: String,
}

impl Locked {
    async fn start(folder: &TempDir, settings: &str) -> Self {
        write(folder, "server.conf", settings);
        let mut command = Command::new(server_binary::find().expect("a nats-server"));
        command.args(["-c", "server.conf", "-js", "-sd", ".", "-a", "127.0.0.1", "-p", "-1"]);
        let process = Process::start(command.current_dir(folder));
        let line = process.line_with("Listening for client connections").await;
        Self { _process: process, address: line.rsplit(' ').next().unwrap().to_owned() }
    }
}

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> String {
    fs::write(folder.path().join(name), content).unwrap();
    path(folder, name)
}

fn path(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().to_owned()
}

/// The exit code, and all that it printed.
async fn run(args: &[&str], url: &str, settings: &[(&str, &str)]) -> (i32, String) {
    let variables = settings.iter().map(|(key, value)| (format!("FRESHROUTE_{key}"), value));
    let mut process =
        Process::start(freshroute().args(args).env("FRESHROUTE_NATS_URL", url).envs(variables));
    (process.exit().await.code().unwrap(), process.log())
}

async fn publish(url: &str, settings: &[(&str, &str)]) -> (i32, String) {
    run(&["publish", "north.plan", "examples/plan.json"], url, settings).await
}

/// The service and a command both get in, and neither shows the secret at any level of logging.
async fn assert_admitted(url: &str, settings: &[(&str, &str)], secret: &str) {
    let service = Service::ready(url, &[settings, &[("LOG", "trace")]].concat()).await;
    let (code, said) = publish(url, settings).await;
    assert_eq!(code, 0, "{said}");
    let (metrics, log) = (service.answers("/metrics", 200).await, service.process.log());
    assert!(log.contains("write operation: CONNECT"), "the client library's log is off");
    assert!([said, metrics, log].iter().all(|text| !text.contains(secret)));
}

/// A command fails, and the service is not ready. Both give this reason.
async fn assert_refused(url: &str, settings: &[(&str, &str)], reason: &str) -> String {
    let service = Service::start(url, &[settings, &[("LOG", "trace")]].concat()).await;
    let (code, said) = publish(url, settings).await;
    assert!(code == 1 && said.contains(reason), "{said}");
    let explained =
        async || Some(service.answers("/readyz", 503).await).filter(|why| why.contains(reason));
    let why = crate::support::until("the reason in /readyz", explained).await;
    assert!(service.process.line_with("cannot connect to the broker").await.contains(reason));
    said + &why + &service.process.log()
}
