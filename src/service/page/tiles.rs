//! The map's background, which the browser fetches from a tile server.

use std::str::FromStr;

#[derive(Clone)]
pub struct Tiles {
    pub url: TileUrl,
    /// What their licence asks to be shown.
    pub credit: String,
}

/// It has no `Debug`, since it may hold a key.
#[derive(Clone)]
pub struct TileUrl {
    template: String,
    /// As a Content-Security-Policy names it.
    origin: String,
}

impl FromStr for TileUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const SUBDOMAIN: &str = "any-subdomain.";
        let template = text.trim();
        let others = ["{s}", "{x}", "{y}", "{-y}", "{z}", "{r}"]
            .into_iter()
            .fold(template.to_owned(), |rest, name| rest.replace(name, ""));
        let is_whole = ["{z}", "{x}", "y}"].iter().all(|name| template.contains(name));
        let url = reqwest::Url::parse(&template.replace("{s}.", SUBDOMAIN)).ok();
        let origin = (url.filter(|url| matches!(url.scheme(), "http" | "https")))
            .map(|url| url.origin().ascii_serialization());
        // A policy takes a wildcard only for the whole of a host's first part.
        let origin =
            origin.map(|origin| match (origin.split_once("://"), origin.split_once(SUBDOMAIN)) {
                (Some((scheme, _)), Some((_, domain))) => format!("{scheme}://*.{domain}"),
                _ => origin.clone(),
            });
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"*.-:/".contains(&byte);
        match origin {
            Some(origin) if is_whole && !others.contains('{') && origin.bytes().all(is_plain) => {
                Ok(Self { template: template.to_owned(), origin })
            }
            _ => Err("give an address with {z}, {x} and {y}, and any key filled in, \
                      such as https://tiles.example.org/{z}/{x}/{y}.png"
                .to_owned()),
        }
    }
}

impl TileUrl {
    pub(super) fn template(&self) -> &str {
        &self.template
    }

    pub(super) fn origin(&self) -> &str {
        &self.origin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_origin_of_a_tile_url_reaches_the_policy() {
        let origin = |text: &str| text.parse::<TileUrl>().ok().map(|url| url.origin);
        let keyed = origin("https://mt{s}.tiles.example/{z}/{x}/{-y}{r}.png?key=1; script-src *");
        assert_eq!(keyed.as_deref(), Some("https://*.tiles.example"));
        assert_eq!(origin("http://localhost:80/{z}/{x}/{y}").as_deref(), Some("http://localhost"));
        for bad in [
            "https://tiles.example/0/0/0.png",
            "https://tiles.example/{z}/{x}/{y}?key={key}",
            "https://a;script-src/{z}/{x}/{y}",
            "javascript:{z}{x}{y}",
        ] {
            assert_eq!(origin(bad), None, "{bad}");
        }
    }
}
