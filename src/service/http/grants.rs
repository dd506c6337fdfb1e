//! The tokens that open fleet data, each with what it allows.

use std::collections::BTreeSet;
use std::str::FromStr;

use axum::http::HeaderMap;

use super::token::BearerToken;
use crate::service::page::Access;
use crate::service::subjects::check_fleet_name;

/// Each request is compared with all of them.
const MAX_GRANTS: usize = 1_000;

/// It has no `Debug`, since it holds secrets.
#[derive(Clone, Default)]
pub struct Grants(Vec<(BearerToken, Access)>);

/// A line has `read` or `act`, the fleets, and a token. No error repeats any of a line, in which
/// the token may stand anywhere.
impl FromStr for Grants {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut grants = Self::default();
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if !line.is_empty() && !line.starts_with('#') {
                (grant(line).and_then(|(token, access)| grants.add(token, access)))
                    .map_err(|fault| format!("line {number}: {fault}"))?;
            }
        }
        if grants.is_empty() {
            return Err("it has no token; add a line such as `read north TOKEN`".to_owned());
        }
        Ok(grants)
    }
}

fn grant(line: &str) -> Result<(BearerToken, Access), String> {
    let [right, fleets, token] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err("give three words, such as `read north,south TOKEN`".to_owned());
    };
    if !matches!(right, "read" | "act") {
        return Err("begin it with `read` or `act`".to_owned());
    }
    let names: Option<BTreeSet<String>> =
        (fleets != "*").then(|| fleets.split(',').map(str::to_owned).collect());
    if names.iter().flatten().any(|name| check_fleet_name(name).is_err()) {
        return Err("as its second word give `*`, or fleets' names with commas between".to_owned());
    }
    let token = token.parse().map_err(|remedy| format!("for its token, {remedy}"))?;
    Ok((token, Access::new(right == "act", names)))
}

impl Grants {
    /// Adds a token that allows everything.
    pub fn add_full(&mut self, token: BearerToken) -> Result<(), String> {
        self.add(token, Access::FULL)
    }

    fn add(&mut self, token: BearerToken, access: Access) -> Result<(), String> {
        if self.0.iter().any(|(other, _)| other.is_same(&token)) {
            return Err("this token has a grant already; give each its own".to_owned());
        }
        if self.0.len() == MAX_GRANTS {
            return Err(format!("there are over {MAX_GRANTS} tokens; let people share some"));
        }
        self.0.push((token, access));
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn access(&self, headers: &HeaderMap) -> Option<Access> {
        self.0.iter().find(|(token, _)| token.admits(headers)).map(|(_, access)| access.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_faulty_line_is_named_by_its_number_and_never_repeated() {
        let secret = "secret-0123456789";
        for (lines, words) in [
            (format!("# staff\n\n{secret}"), "line 3: give three words"),
            (format!("{secret} north read"), "line 1: begin it with"),
            (format!("read north,* {secret}"), "line 1: as its second word"),
            (format!("read north, {secret}"), "line 1: as its second word"),
            (format!("read {secret} north"), "line 1: for its token"),
            (format!("read a {secret}\r\nact b {secret}"), "line 2: this token has a grant"),
            ("# nobody".to_owned(), "it has no token"),
        ] {
            let fault = lines.parse::<Grants>().err().unwrap();
            assert!(fault.starts_with(words) && !fault.contains(secret), "{fault}");
        }
    }
}
