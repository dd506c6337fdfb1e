//! What the service exports.

use std::collections::BTreeMap;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::Result;

/// The head and body of the answer.
pub async fn get(port: u16, path: &str) -> Result<String> {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).await?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await?;
    let mut answer = String::new();
    stream.read_to_string(&mut answer).await?;
    match answer.split_whitespace().nth(1) {
        Some("200") => Ok(answer),
        status => Err(format!("{path} answered {status:?}").into()),
    }
}

pub struct Metrics(String);

impl Metrics {
    pub async fn scrape(port: u16) -> Result<Self> {
        get(port, "/metrics").await.map(Self)
    }

    /// The labels and value of each series. `name` is without the prefix.
    pub fn series<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        self.0.lines().filter_map(move |line| {
            let rest = line.strip_prefix("freshroute_")?.strip_prefix(name)?;
            let (labels, value) = rest.rsplit_once(' ')?;
            (labels.is_empty() || labels.starts_with('{')).then_some((labels, value.parse().ok()?))
        })
    }

    /// Over the series whose labels `keep` accepts.
    pub fn sum(&self, name: &str, keep: impl Fn(&str) -> bool) -> f64 {
        self.series(name).filter(|(labels, _)| keep(labels)).fold(0.0, |sum, (_, x)| sum + x)
    }

    pub fn total(&self, name: &str) -> f64 {
        self.sum(name, |_| true)
    }

    /// The bounds of the histogram's bucket that holds this share of the samples.
    pub fn bucket(&self, name: &str, keep: impl Fn(&str) -> bool, share: f64) -> Option<[f64; 2]> {
        // The bits of numbers above zero sort as the numbers do.
        let mut counts = BTreeMap::<u64, f64>::new();
        for (labels, count) in self.series(&format!("{name}_bucket")) {
            if keep(labels) {
                let bound: f64 = label(labels, "le")?.parse().ok()?;
                *counts.entry(bound.to_bits()).or_default() += count;
            }
        }
        let all = counts.values().last().copied().filter(|&all| all > 0.0)?;
        let mut lower = 0.0;
        for (bound, count) in counts {
            if count >= share * all {
                return Some([lower, f64::from_bits(bound)]);
            }
            lower = f64::from_bits(bound);
        }
        None
    }
}

pub fn label<'a>(labels: &'a str, key: &str) -> Option<&'a str> {
    labels
        .split(['{', ',', '}'])
        .find_map(|pair| pair.strip_prefix(key)?.strip_prefix("=\"")?.strip_suffix('"'))
}
