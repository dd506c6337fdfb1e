//! A feed's pages over HTTP. Any part of a URL but its origin may be secret, so no more is shown.

use std::collections::BTreeSet;
use std::time::Duration;

use reqwest::header::{ACCEPT, HeaderMap, HeaderName, HeaderValue, LINK, LOCATION, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, Url, redirect};

use crate::cli::Error;
use crate::service::printable;
use crate::wire::feeds::{self, Feed, FeedError, Options};

/// Of a feed with all its pages. A state's work zones take some tens of megabytes.
pub const MAX_FEED_BYTES: usize = 128 << 20;
/// At 50 events to a page, as many as a fleet holds.
const MAX_PAGES: usize = 200;
const MAX_REDIRECTS: usize = 5;
/// Enough for 30 MB on a slow line.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(60);
/// For all pages. Traffic news that took longer is stale.
const FEED_TIMEOUT: Duration = Duration::from_secs(300);
/// They ride out a hiccup. The next poll deals with an outage.
const RETRY_PAUSES: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(1)];
/// A query parameter with one of these in its name is taken for a credential.
const CREDENTIAL_WORDS: [&str; 6] = ["key", "token", "secret", "pass", "auth", "sig"];

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Network(String),
    #[error("the server answers {status}")]
    Status { status: StatusCode, may_retry: bool },
    #[error("it is over {} MiB; ask for a smaller area", MAX_FEED_BYTES >> 20)]
    TooLarge,
    #[error("it has over {MAX_PAGES} pages; ask for larger pages or a smaller area")]
    TooManyPages,
    #[error("it takes over {} s; ask for a smaller area", FEED_TIMEOUT.as_secs())]
    TooSlow,
    #[error("it redirects over {MAX_REDIRECTS} times")]
    TooManyRedirects,
    #[error("its next link leads back to a page that was read")]
    Loop,
    #[error("it links to something that is not an http or https URL")]
    BadLink,
    #[error(transparent)]
    Content(#[from] FeedError),
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        let error = error.without_url();
        let first: &dyn std::error::Error = &error;
        let root = std::iter::successors(Some(first), |cause| cause.source()).last();
        Self::Network(printable(&root.unwrap_or(first).to_string()))
    }
}

pub struct Fetcher {
    client: Client,
    url: Url,
    headers: HeaderMap,
}

struct Page {
    /// After redirects.
    url: Url,
    body: Vec<u8>,
    /// From a `Link` header.
    next: Option<String>,
}

impl Fetcher {
    pub fn new(url: &str, headers: &[String]) -> Result<Self, Error> {
        let usage = |message: &str| Error::Usage(message.to_owned());
        let url = Url::parse(url).ok().filter(is_http);
        let url = url.ok_or_else(|| usage("the URL is not valid; give an http or https URL"))?;
        let headers = headers.iter().map(|line| header(line)).collect::<Option<_>>();
        let headers = headers.ok_or_else(|| usage("a --header is not valid; give Name: value"))?;
        crate::service::install_tls_provider();
        let accept = HeaderValue::from_static("application/json, application/geo+json, */*;q=0.1");
        let client = Client::builder()
            .user_agent(concat!("freshroute/", env!("CARGO_PKG_VERSION")))
            .default_headers(HeaderMap::from_iter([(ACCEPT, accept)]))
            // Followed by hand, since the client knows only the standard headers to be secret.
            .redirect(redirect::Policy::none())
            .timeout(REQUEST_TIMEOUT);
        Ok(Self { client: client.build().map_err(Error::failed)?, url, headers })
    }

    /// Tells this feed from others, and outlasts a change of key.
    pub fn identity(&self) -> String {
        format!("{}{}", self.url.origin().ascii_serialization(), self.url.path())
    }

    /// Adds each page to `feed`, and says how many there were.
    pub async fn read(&self, options: &Options, feed: &mut Feed) -> Result<usize, Error> {
        let mut seen = BTreeSet::new();
        let reading = tokio::time::timeout(FEED_TIMEOUT, self.follow(options, feed, &mut seen));
        reading.await.unwrap_or(Err(Failure::TooSlow)).map_err(|failure| {
            let (page, origin) = (seen.len(), self.url.origin().ascii_serialization());
            Error::failed(format!("cannot read page {page} of the feed at {origin}: {failure}"))
        })?;
        Ok(seen.len())
    }

    async fn follow(
        &self,
        options: &Options,
        feed: &mut Feed,
        seen: &mut BTreeSet<Url>,
    ) -> Result<(), Failure> {
        let (mut url, mut room) = (self.url.clone(), MAX_FEED_BYTES);
        while seen.len() < MAX_PAGES {
            if !seen.insert(url.clone()) {
                return Err(Failure::Loop);
            }
            let page = self.get_with_retries(&url, room).await?;
            room -= page.body.len();
            feed.extend(feeds::read_page(&page.body, options)?);
            let Some(link) = feed.next.clone().or(page.next) else { return Ok(()) };
            url = self.resolve(&page.url, &link)?;
        }
        Err(Failure::TooManyPages)
    }

    async fn get_with_retries(&self, url: &Url, room: usize) -> Result<Page, Failure> {
        for pause in RETRY_PAUSES {
            match self.get(url.clone(), room).await {
                Err(Failure::Network(_) | Failure::Status { may_retry: true, .. }) => {}
                outcome => return outcome,
            }
            tokio::time::sleep(pause).await;
        }
        self.get(url.clone(), room).await
    }

    async fn get(&self, mut url: Url, room: usize) -> Result<Page, Failure> {
        for _ in 0..=MAX_REDIRECTS {
            let is_own = url.origin() == self.url.origin();
            let headers = if is_own { self.headers.clone() } else { HeaderMap::new() };
            let response = self.client.get(url.clone()).headers(headers).send().await?;
            let (status, headers) = (response.status(), response.headers());
            match headers.get(LOCATION).and_then(|link| link.to_str().ok()) {
                Some(link) if status.is_redirection() => url = self.resolve(&url, link)?,
                _ if status == StatusCode::OK => {
                    let next = next_link(headers);
                    return Ok(Page { url, next, body: body(response, room).await? });
                }
                _ => {
                    let may_retry = status.is_server_error() && !headers.contains_key(RETRY_AFTER);
                    return Err(Failure::Status { status, may_retry });
                }
            }
        }
        Err(Failure::TooManyRedirects)
    }

    /// Where a link leads: with the user's credentials at their own origin, and without elsewhere.
    fn resolve(&self, base: &Url, link: &str) -> Result<Url, Failure> {
        let mut url = base.join(link).ok().filter(is_http).ok_or(Failure::BadLink)?;
        let is_own = url.origin() == self.url.origin();
        let (user, password) =
            if is_own { (self.url.username(), self.url.password()) } else { ("", None) };
        url.set_username(user).and(url.set_password(password)).map_err(|()| Failure::BadLink)?;
        url.set_fragment(None);
        for (name, secret) in self.url.query_pairs().filter(|(name, _)| is_credential(name)) {
            let pairs: Vec<_> = url.query_pairs().into_owned().collect();
            if is_own && pairs.iter().all(|pair| pair.0 != name) {
                url.query_pairs_mut().append_pair(&name, &secret);
            } else if !is_own && pairs.iter().any(|pair| pair.1 == secret) {
                let others = pairs.iter().filter(|pair| pair.1 != secret);
                url.query_pairs_mut().clear().extend_pairs(others);
            }
        }
        Ok(url)
    }
}

fn is_http(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

fn is_credential(name: &str) -> bool {
    CREDENTIAL_WORDS.iter().any(|word| name.to_lowercase().contains(word))
}

fn header(line: &str) -> Option<(HeaderName, HeaderValue)> {
    let (name, value) = line.split_once(':')?;
    let mut value: HeaderValue = value.trim().parse().ok()?;
    value.set_sensitive(true);
    Some((name.trim().parse().ok()?, value))
}

fn next_link(headers: &HeaderMap) -> Option<String> {
    let lines = headers.get_all(LINK).iter().filter_map(|line| line.to_str().ok());
    let mut links = lines.flat_map(|line| line.split('<')).filter_map(|link| link.split_once('>'));
    let is_next = |about: &str| about.replace(['"', ' '], "").to_lowercase().contains("rel=next");
    links.find(|link| is_next(link.1)).map(|link| link.0.to_owned())
}

async fn body(mut response: Response, room: usize) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        if body.len() + chunk.len() > room {
            return Err(Failure::TooLarge);
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}
