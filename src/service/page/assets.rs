//! The page's files, as the binary holds them.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::Tiles;

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("assets/", $name)))),*] };
}

const FILES: &[(&str, &str)] = embedded![
    "index.html",
    "icon.svg",
    "page.css",
    "actions.js",
    "desk.js",
    "dom.js",
    "draft.js",
    "drag.js",
    "driver.js",
    "feed.js",
    "fleet.js",
    "grid.js",
    "history.js",
    "loading.js",
    "main.js",
    "map.js",
    "marks.js",
    "moves.js",
    "names.js",
    "order.js",
    "orders.js",
    "parts.js",
    "proposal.js",
    "report.js",
    "revision.js",
    "search.js",
    "shelf.js",
    "timeline.js",
    "trouble.js",
    "van.js",
    "vans.js",
    "words.js",
    "leaflet/leaflet.css",
    "leaflet/leaflet.js",
    "leaflet/LICENSE",
];

pub fn routes(tiles: Option<&Tiles>) -> Router {
    // No text can become a script, and no other site can frame the buttons under its own.
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
         img-src 'self' data: {}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
        tiles.map_or("", |tiles| tiles.url.origin())
    );
    FILES.iter().fold(Router::new(), |routes, &(name, text)| {
        let headers = [
            (header::CONTENT_TYPE, content_type(name).to_owned()),
            (header::CONTENT_SECURITY_POLICY, policy.clone()),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
            // Tile servers want to know the site, and need not know the fleet.
            (header::REFERRER_POLICY, "strict-origin".to_owned()),
            (header::CACHE_CONTROL, "no-cache".to_owned()),
        ];
        let path = if name == "index.html" { "/".to_owned() } else { format!("/page/{name}") };
        routes.route(&path, get(async move || (headers, text)))
    })
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}
