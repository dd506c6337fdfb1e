//! The ways to log in to the broker.

use async_nats::ConnectOptions;

#[derive(Clone, PartialEq, Eq)]
pub enum Login {
    Password {
        user: String,
        password: String,
    },
    Token(String),
    /// The seed.
    NKey(String),
    /// The text of a credentials file: a user's JWT and its seed.
    Jwt(String),
}

impl Login {
    /// Finds the seed among whatever else `nk` or `nsc` wrote. The error is the remedy.
    pub fn nkey(text: &str) -> Result<Self, &'static str> {
        let is_seed =
            |word: &&str| word.starts_with("SU") && nkeys::KeyPair::from_seed(word).is_ok();
        let seed = text.split_whitespace().find(is_seed);
        seed.map(|seed| Self::NKey(seed.to_owned()))
            .ok_or("it holds no user's seed; give the 58 characters that begin with SU")
    }

    /// The error is the remedy.
    pub fn jwt(text: &str) -> Result<Self, &'static str> {
        // The client library wants each line bare, and a line break after the last.
        let lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
        let text: String = lines.flat_map(|line| [line, "\n"]).collect();
        match ConnectOptions::with_credentials(&text) {
            Ok(_) => Ok(Self::Jwt(text)),
            Err(_) => Err("it is no credentials file; give one with a user's JWT and seed"),
        }
    }
}
