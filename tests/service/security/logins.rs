//! Each way to sign in to a broker. Credentials files are tested in deploy/nats, which mints them.

use tempfile::TempDir;

use super::{Locked, assert_admitted, assert_refused, run, write};

const SECRET: &str = "s3cr3t";

#[tokio::test]
async fn a_password_comes_from_a_variable_a_file_or_the_url() {
    let folder = TempDir::new().unwrap();
    let settings = r#"authorization { user: "ann", password: "s3cr3t/,@é" }"#;
    let Locked { address, _process } = Locked::start(&folder, settings).await;
    let file = write(&folder, "password", "\u{feff}s3cr3t/,@é\r\n");
    let user = ("NATS_USER", "ann");
    let unset = ("NATS_CREDS", "");
    assert_admitted(&address, &[user, unset, ("NATS_PASSWORD", "s3cr3t/,@é")], SECRET).await;
    assert_admitted(&address, &[user, ("NATS_PASSWORD_FILE", &file)], SECRET).await;
    assert_admitted(&format!("nats://ann:s3cr3t%2F%2C%40é@{address}"), &[], SECRET).await;
}

#[tokio::test]
async fn a_token_comes_from_a_file_in_utf_16_or_the_url() {
    let folder = TempDir::new().unwrap();
    let broker = Locked::start(&folder, r#"authorization { token: "s3cr3t" }"#).await;
    let wide: Vec<u8> = "\u{feff}s3cr3t\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let file = write(&folder, "token", wide);
    assert_admitted(&broker.address, &[("NATS_TOKEN_FILE", &file)], SECRET).await;
    assert_admitted(&format!("nats://s3cr3t@{}", broker.address), &[], SECRET).await;
}

#[tokio::test]
async fn an_nkey_signs_in() {
    let (folder, key) = (TempDir::new().unwrap(), nkeys::KeyPair::new_user());
    let (public, seed) = (key.public_key(), key.seed().unwrap());
    let settings = format!("authorization {{ users: [{{ nkey: {public} }}] }}");
    let broker = Locked::start(&folder, &settings).await;
    let file = write(&folder, "user.nk", format!("{seed}\n{public}\n"));
    assert_admitted(&broker.address, &[("NATS_NKEY_FILE", &file)], &seed).await;
}

#[tokio::test]
async fn a_wrong_password_is_said_to_be_wrong_and_is_not_shown() {
    let folder = TempDir::new().unwrap();
    let broker = Locked::start(&folder, "authorization { user: ann, password: other }").await;
    let url = format!("nats://ann:{SECRET}@{}", broker.address);
    assert!(!assert_refused(&url, &[], "refused the credentials").await.contains(SECRET));
}

#[tokio::test]
async fn neither_help_nor_a_usage_error_shows_a_secret() {
    let nowhere = "nats://127.0.0.1:0";
    let names = [
        "NATS_CREDS",
        "NATS_NKEY",
        "NATS_NKEY_FILE",
        "NATS_TOKEN_FILE",
        "NATS_PASSWORD",
        "NATS_PASSWORD_FILE",
        "NATS_KEY",
        "HTTP_TOKEN",
        "HTTP_TOKEN_FILE",
        "TRACCAR_TOKEN",
    ];
    for name in names {
        let (code, said) = run(&["serve"], nowhere, &[(name, SECRET)]).await;
        let flag = name.to_lowercase().replace('_', "-");
        assert!(code == 2 && said.contains(&flag) && !said.contains(SECRET), "{name}: {said}");
    }
    for url in ["nats://a:s3cr3t/@127.0.0.1:0", "s3cr3t://127.0.0.1:0", "a:s3cr3t@127.0.0.1:x"] {
        let (code, said) = run(&["watch"], url, &[]).await;
        assert!(code == 2 && said.contains("--nats-url") && !said.contains(SECRET), "{said}");
    }
    let both = ["watch", "--nats-token", "--s3cr3t", "--nats-user=a", "--nats-password", "-s3cr3t"];
    let (code, said) = run(&both, nowhere, &[]).await;
    assert!(code == 2 && said.contains("give one way") && !said.contains(SECRET), "{said}");

    let all: Vec<_> = names.iter().chain(&["NATS_TOKEN"]).map(|&name| (name, SECRET)).collect();
    for command in ["serve", "publish", "watch", "record"] {
        let (_, help) = run(&[command, "--help"], "nats://s3cr3t@127.0.0.1:0", &all).await;
        assert!(help.contains("FRESHROUTE_NATS_TOKEN") && !help.contains(SECRET), "{help}");
    }
}
