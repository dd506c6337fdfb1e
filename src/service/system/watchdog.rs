//! Ends a child process when this one is killed, which no `Drop` can do.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A shell that ends a server if its standard input closes without a line. The kernel closes that
/// pipe however this process ends. Dropping it sends the line, so end the server first.
pub struct Watchdog(Child);

impl Watchdog {
    pub fn over(server: &Child) -> io::Result<Self> {
        Command::new("/bin/sh")
            .args(["-c", r#"read -r line || kill "$0""#, &server.id().to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .map(Self)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(mut input) = self.0.stdin.take() {
            let _ = input.write_all(b"\n");
        }
        let _ = self.0.wait();
    }
}
