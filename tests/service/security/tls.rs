//! TLS towards the broker, with certificates that openssl makes for each test.

use std::process::Command;

use tempfile::TempDir;

use super::{Locked, assert_admitted, assert_refused, path, publish};

/// `ca` signs `server` and `client`. `other` is an authority that signs nothing.
fn certificates() -> TempDir {
    let folder = TempDir::new().unwrap();
    let leaf = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE \
                -addext subjectAltName=IP:127.0.0.1";
    for (name, more) in [("ca", ""), ("other", ""), ("server", leaf), ("client", leaf)] {
        let args = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} \
             -keyout {name}.key -out {name}.pem {more}"
        );
        let mut openssl = Command::new("openssl");
        let made = openssl.args(args.split_whitespace()).current_dir(&folder).output().unwrap();
        assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    }
    folder
}

#[tokio::test]
async fn a_broker_that_wants_a_client_certificate_gets_one() {
    let folder = certificates();
    let settings = "tls { cert_file: server.pem, key_file: server.key, ca_file: ca.pem, \
                    verify: true, timeout: 30 }";
    let broker = Locked::start(&folder, settings).await;
    let [ca, cert, key] = ["ca.pem", "client.pem", "client.key"].map(|name| path(&folder, name));
    let secret = std::fs::read_to_string(&key).unwrap().lines().nth(2).unwrap().to_owned();
    let all = [("NATS_CA", &*ca), ("NATS_CERT", &cert), ("NATS_KEY", &key)];
    assert_admitted(&broker.address, &all, &secret).await;
    let (code, said) = publish(&broker.address, &all[..1]).await;
    assert!(code == 1 && said.contains("broker"), "{said}");
}

#[tokio::test]
async fn a_broker_with_another_authoritys_certificate_is_refused() {
    let folder = certificates();
    let settings = "tls { cert_file: server.pem, key_file: server.key, timeout: 30 }";
    let broker = Locked::start(&folder, settings).await;
    assert_refused(&broker.address, &[("NATS_CA", &path(&folder, "other.pem"))], "--nats-ca").await;
}

#[tokio::test]
async fn a_broker_without_tls_is_refused_where_tls_is_required() {
    let folder = TempDir::new().unwrap();
    let broker = Locked::start(&folder, "server_name: plain").await;
    assert_refused(&broker.address, &[("NATS_TLS", "true")], "agree on TLS").await;
}
