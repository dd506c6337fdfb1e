//! A feed's events, gathered from its pages and held to a size.

use std::collections::BTreeMap;

use super::{Event, Fault, UnixSecond};

/// Of a feed's entries, and of the incidents that they give: ten times what a fleet holds.
const MAX_INCIDENTS: usize = 100_000;
/// Of all those incidents' roads, which a schedule repeats for each occurrence: 160 MB.
const MAX_POINTS: usize = 10_000_000;

#[derive(Debug, thiserror::Error)]
pub enum FeedError {
    #[error("{0}")]
    Encoding(String),
    /// With no excerpt, since a server's error page may repeat the key that it was sent.
    #[error("it is not whole JSON ({0}); give the feed as JSON, not as XML or a web page")]
    Syntax(#[from] serde_json::Error),
    #[error("it has no list of {0}; give a WZDx, Open511 or GeoJSON feed, and check --format")]
    NoList(&'static str),
    #[error("crs: {0} is not longitude and latitude; export it as WGS 84 (EPSG:4326)")]
    Projection(String),
    #[error("{0}")]
    TooLarge(String),
}

/// One or more pages of a feed.
#[derive(Default)]
pub struct Feed {
    /// By their ids in the feed.
    pub events: BTreeMap<String, Event>,
    /// Entries that can be neither read nor named, by their fingerprints.
    pub nameless: BTreeMap<u64, Fault>,
    /// When its publisher made it.
    pub updated: Option<UnixSecond>,
    /// The link to the next page, as it is written.
    pub next: Option<String>,
    /// Some of it is missing, though no link leads there.
    pub is_cut_short: bool,
    /// Counts towards [`MAX_INCIDENTS`], with one for each entry that gives none.
    pub(super) incidents: usize,
    /// Counts towards [`MAX_POINTS`].
    pub(super) points: usize,
}

impl Feed {
    pub(super) fn check_size(&self) -> Result<(), FeedError> {
        let excess = if self.incidents > MAX_INCIDENTS {
            format!("{MAX_INCIDENTS} entries or incidents")
        } else if self.points > MAX_POINTS {
            format!("{MAX_POINTS} points of road")
        } else {
            return Ok(());
        };
        Err(FeedError::TooLarge(format!(
            "it gives more than {excess}; ask for a smaller area, or shorten --horizon"
        )))
    }

    pub fn is_whole(&self) -> bool {
        self.next.is_none() && !self.is_cut_short
    }

    /// Adds a later page, whose news of an event is the newer. One that would take the feed
    /// past its limits cuts it short there.
    pub fn extend(&mut self, later: Self) {
        self.incidents += later.incidents;
        self.points += later.points;
        if self.check_size().is_err() {
            (self.next, self.is_cut_short) = (None, true);
            return;
        }
        self.events.extend(later.events);
        self.nameless.extend(later.nameless);
        self.updated = self.updated.max(later.updated);
        self.next = later.next;
        self.is_cut_short |= later.is_cut_short;
    }
}
