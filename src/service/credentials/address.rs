//! The broker's URLs, and the credentials in them.

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;

use super::Login;
use crate::service::error::{During, Error};

const MALFORMED: &str = "it is not of the form nats://[user:password@]host[:port]; the schemes are \
    nats, tls, ws and wss, and a password's , / ? # and % are written %2C %2F %3F %23 and %25";
const MIXED: &str = "its addresses differ in their credentials; put them in the first, and write a \
    comma in them as %2C";

/// The addresses with no credentials left in them, and those credentials.
pub fn server_addresses(urls: &str) -> Result<(Vec<ServerAddr>, Option<Login>), Error> {
    split_all(urls).during("read the broker's URL")
}

fn split_all(urls: &str) -> Result<(Vec<ServerAddr>, Option<Login>), &'static str> {
    let parts: Option<Vec<_>> = urls.split(',').map(|url| split(url.trim())).collect();
    let (addresses, logins): (Vec<_>, Vec<_>) = parts.ok_or(MALFORMED)?.into_iter().unzip();
    let first = logins.first().cloned().flatten();
    if logins.iter().any(|login| login.is_some() && *login != first) {
        return Err(MIXED);
    }
    Ok((addresses, first))
}

fn split(text: &str) -> Option<(ServerAddr, Option<Login>)> {
    let mut url = text.parse::<ServerAddr>().ok()?.into_inner();
    // A bare / ? or # ends the host early, and a piece of the password would be looked up as one.
    let tail = [Some(url.path()), url.query(), url.fragment()];
    if tail.into_iter().flatten().any(|part| part.contains('@')) {
        return None;
    }
    let plain = |text| percent_decode_str(text).decode_utf8().ok().map(String::from);
    let login = match (url.username(), url.password()) {
        ("", None) => None,
        (token, None) => Some(Login::Token(plain(token)?)),
        (user, Some(word)) => Some(Login::Password { user: plain(user)?, password: plain(word)? }),
    };
    url.set_password(None).and(url.set_username("")).ok()?;
    Some((ServerAddr::from_url(url).ok()?, login))
}
