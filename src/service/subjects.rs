//! The names of subjects and streams, and how ids are written in them.

use std::fmt::{self, Write};
use std::str::FromStr;

use crate::model::Refusal;

/// The name that reaches every fleet.
pub const ALL: &str = "all";

/// With these two, a subject stays far inside the 4,096 bytes of a protocol line, beyond which
/// the broker drops the connection.
const MAX_NAME_BYTES: usize = 128;
const MAX_ESCAPED_ID_BYTES: usize = 2048;

/// What every subject begins with. It also names the streams and the object stores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix {
    words: String,
    /// Where those are.
    domain: Domain,
}

/// A JetStream domain. The default, which is written as nothing, is the server's own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain(Option<String>);

impl FromStr for Domain {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fits = |byte: u8| byte.is_ascii_graphic() && !b".*>".contains(&byte);
        if text.len() <= MAX_NAME_BYTES && text.bytes().all(fits) {
            return Ok(Self((!text.is_empty()).then(|| text.to_owned())));
        }
        Err(format!("use one word of up to {MAX_NAME_BYTES} ASCII characters, with no . * or >"))
    }
}

impl Default for Prefix {
    fn default() -> Self {
        Self { words: "freshroute".to_owned(), domain: Domain::default() }
    }
}

impl FromStr for Prefix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() <= MAX_NAME_BYTES && text.split('.').all(is_name) {
            return Ok(Self { words: text.to_owned(), ..Self::default() });
        }
        Err(format!("use up to {MAX_NAME_BYTES} letters, digits, _ and -, with dots between words"))
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}

impl Prefix {
    pub fn in_domain(self, domain: Domain) -> Self {
        Self { domain, ..self }
    }

    pub(super) fn domain(&self) -> Option<&str> {
        self.domain.0.as_deref()
    }

    pub(super) fn jetstream_api(&self) -> String {
        self.domain().map_or_else(|| "$JS.API".to_owned(), |domain| format!("$JS.{domain}.API"))
    }

    pub(super) fn input(&self, fleet: &str, rest: impl fmt::Display) -> String {
        format!("{self}.in.{fleet}.{rest}")
    }

    pub(super) fn every_input(&self) -> String {
        format!("{self}.in.>")
    }

    pub(super) fn every_fix(&self) -> [String; 2] {
        ["gps.>", "owntracks.>"].map(|rest| self.input("*", rest))
    }

    pub(super) fn output(&self, fleet: &str, rest: &str) -> String {
        format!("{self}.out.{fleet}.{rest}")
    }

    pub(super) fn route(&self, fleet: &str, driver: &str) -> String {
        format!("{self}.out.{fleet}.driver.{}", escape(driver))
    }

    pub(super) fn eta(&self, fleet: &str, order: &str) -> String {
        format!("{self}.out.{fleet}.eta.{}", escape(order))
    }

    pub(super) fn commit(&self, fleet: &str) -> String {
        format!("{self}.commit.{fleet}")
    }

    pub(super) fn lease(&self, instance: &str) -> String {
        format!("{self}.lease.{instance}")
    }

    pub(super) fn status(&self, fleet: &str) -> String {
        format!("{self}.api.status.{fleet}")
    }

    pub(super) fn view(&self, fleet: &str) -> String {
        format!("{self}.api.view.{fleet}")
    }

    pub(super) fn preview(&self, fleet: &str) -> String {
        format!("{self}.api.preview.{fleet}")
    }

    pub(super) fn solve(&self) -> String {
        format!("{self}.api.solve")
    }

    pub(super) fn bucket(&self) -> String {
        self.words.replace('.', "_")
    }

    pub(super) fn state_bucket(&self) -> String {
        format!("{}-state", self.bucket())
    }

    pub(super) fn stream(&self, role: &str) -> String {
        format!("{}_{role}", self.bucket().to_uppercase())
    }

    /// Splits `<prefix>.<direction>.<fleet>.<rest>` into its last two parts.
    pub(super) fn split<'a>(&self, subject: &'a str) -> (&'a str, &'a str) {
        let after_prefix = subject.get(self.words.len() + 1..).unwrap_or_default();
        let (_, after_direction) = split_token(after_prefix).unwrap_or_default();
        split_token(after_direction).unwrap_or((after_direction, ""))
    }

    pub(super) fn is_route(&self, subject: &str) -> bool {
        self.split(subject).1.starts_with("driver.")
    }

    pub(super) fn is_commit(&self, subject: &str) -> bool {
        subject.get(self.words.len()..).is_some_and(|rest| rest.starts_with(".commit."))
    }

    pub(super) fn is_eta(&self, subject: &str) -> bool {
        self.split(subject).1.starts_with("eta.")
    }

    /// The broker does not check a request's reply subject against the asker's permissions, and
    /// the answer is published with the service's. So none goes where it would be taken for a
    /// route, an input or a commit, or for a call to the broker's own `$` subjects.
    pub(super) fn allows_reply_to(&self, subject: &str) -> bool {
        let rest = subject.strip_prefix(&self.to_string());
        !subject.starts_with('$') && !rest.is_some_and(|rest| rest.starts_with('.'))
    }
}

/// What an input's subject says after the fleet's name. An id is a vehicle's or its driver's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputKind {
    Plan,
    Gps(String),
    /// With the rest of the MQTT topic as it came, since only a location needs an id in it.
    OwnTracks(String),
    Incident,
    Report(String),
    Command,
}

impl InputKind {
    /// Reads the end of a subject, in which ids are escaped.
    pub(super) fn parse(rest: &str) -> Result<Self, Refusal> {
        match split_token(rest) {
            // Nearly every input, and one whose id needs no second look.
            Some(("gps", id)) if is_name(id) && id.len() <= MAX_ESCAPED_ID_BYTES => {
                Ok(Self::Gps(id.to_owned()))
            }
            Some((kind @ ("gps" | "report"), id)) => Self::named(kind, Some(&unescape(id)?)),
            Some(("owntracks", topic)) => Ok(Self::OwnTracks(topic.to_owned())),
            _ => Self::named(rest, None),
        }
    }

    /// From a kind's name and a plain id.
    pub fn named(kind: &str, sender: Option<&str>) -> Result<Self, Refusal> {
        sender.map(check_id_length).transpose()?;
        match (kind, sender) {
            ("plan", None) => Ok(Self::Plan),
            ("incident", None) => Ok(Self::Incident),
            ("command", None) => Ok(Self::Command),
            ("gps", Some(id)) if !id.is_empty() => Ok(Self::Gps(id.to_owned())),
            ("owntracks", Some(id)) if !id.is_empty() => Ok(Self::OwnTracks(escape(id))),
            ("report", Some(id)) if !id.is_empty() => Ok(Self::Report(id.to_owned())),
            _ => {
                let given = sender.map_or(kind.to_owned(), |id| format!("{kind}.{id}"));
                let message = format!(
                    "subject: {given:?} is no kind of input; \
                     after the fleet's name put plan, gps.<id>, owntracks.<id>, incident, report.<id> or command"
                );
                Err(Refusal::new("unknown_subject", message))
            }
        }
    }

    pub fn label(&self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Gps(_) => "gps",
            Self::OwnTracks(_) => "owntracks",
            Self::Incident => "incident",
            Self::Report(_) => "report",
            Self::Command => "command",
        }
    }
}

impl fmt::Display for InputKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gps(id) | Self::Report(id) => write!(f, "{}.{}", self.label(), escape(id)),
            Self::OwnTracks(topic) => write!(f, "{}.{topic}", self.label()),
            _ => f.write_str(self.label()),
        }
    }
}

/// The id in the topic of an OwnTracks location.
pub(super) fn owntracks_sender(topic: &str) -> Result<String, Refusal> {
    if topic.contains('.') {
        let message = format!(
            "topic: {:?} is more than an id; end the app's pubTopicBase with owntracks/<id>, \
             and write a / in the id as %2F",
            topic.replace('.', "/")
        );
        return Err(Refusal::new("unknown_subject", message));
    }
    // Newer brokers write a topic's dot like this. The refusal should show what the app was given.
    unescape(&topic.replace("//", "."))
}

/// Passes [`ALL`] too, which is a name in subjects though no fleet has it.
pub fn check_fleet_name(name: &str) -> Result<(), Refusal> {
    if is_name(name) && name.len() <= MAX_NAME_BYTES {
        return Ok(());
    }
    let message = format!(
        "subject: {name:?} is no fleet name; use 1 to {MAX_NAME_BYTES} of A-Z, a-z, 0-9, _ and -"
    );
    Err(Refusal::new("invalid_fleet_name", message))
}

pub fn check_addressee(fleet: &str, kind: &InputKind) -> Result<(), Refusal> {
    if fleet != ALL || *kind == InputKind::Incident {
        return Ok(());
    }
    let kind = kind.label();
    let message = format!("subject: only incidents may be sent to all; send `{kind}` to one fleet");
    Err(Refusal::new("invalid_fleet_name", message))
}

fn check_id_length(id: &str) -> Result<(), Refusal> {
    let length = escape(id).len();
    if length <= MAX_ESCAPED_ID_BYTES {
        return Ok(());
    }
    let message = format!(
        "the id that begins {:?} takes {length} bytes in a subject; \
         use one that takes at most {MAX_ESCAPED_ID_BYTES}",
        id.chars().take(40).collect::<String>()
    );
    Err(Refusal::new("id_too_long", message))
}

/// As `split_once('.')`, which on tokens this short takes a tenth of all the time spent on a fix.
fn split_token(subject: &str) -> Option<(&str, &str)> {
    let dot = subject.bytes().position(|byte| byte == b'.')?;
    Some((&subject[..dot], &subject[dot + 1..]))
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(is_plain)
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}

fn escape(id: &str) -> String {
    id.bytes().fold(String::with_capacity(id.len()), |mut token, byte| {
        if is_plain(byte) {
            token.push(char::from(byte));
        } else {
            let _ = write!(token, "%{byte:02X}");
        }
        token
    })
}

/// Takes only the one way to write an id, since the broker's permissions go by the subject.
fn unescape(token: &str) -> Result<String, Refusal> {
    let mut pieces = token.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    let id = String::from_utf8_lossy(&bytes).into_owned();
    let proper = escape(&id);
    if proper == token {
        return Ok(id);
    }
    let message = format!(
        "subject: the id {token:?} is not escaped properly; write each UTF-8 byte outside \
         A-Z, a-z, 0-9, _ and - as % and two upper-case hex digits, as in {proper}"
    );
    Err(Refusal::new("invalid_escape", message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_id_survives_a_subject() {
        for id in ["van-1", "Zoë d'Arc", "a.b", "*", ">", "100%", "%41", "\r\n", "🚚"] {
            let kind = InputKind::Gps(id.to_owned());
            assert_eq!(kind.to_string().split('.').count(), 2);
            assert_eq!(InputKind::parse(&kind.to_string()), Ok(kind));
        }
    }

    #[test]
    fn an_id_has_one_spelling() {
        for token in ["%2e", "%41", "%", "%4", "%FF", "%+1", "é", "%é", "a.b"] {
            let refusal = InputKind::parse(&format!("report.{token}")).unwrap_err();
            assert_eq!(refusal.code, "invalid_escape", "{token}");
        }
    }

    #[test]
    fn a_topic_that_the_broker_rewrote_is_refused_with_its_proper_spelling() {
        assert_eq!(owntracks_sender("van%2E1"), Ok("van.1".to_owned()));
        assert!(owntracks_sender("van//1").unwrap_err().message.ends_with("as in van%2E1"));
        assert!(owntracks_sender("jo.phone").unwrap_err().message.contains("\"jo/phone\""));
    }

    #[test]
    fn a_prefix_may_have_several_words() {
        let prefix: Prefix = "acme.routes".parse().unwrap();
        assert_eq!(prefix.split(&prefix.input("north", "gps.a")), ("north", "gps.a"));
        assert_eq!(prefix.stream("IN"), "ACME_ROUTES_IN");
        assert!(["", "a..b", "a.*", "a b"].iter().all(|text| text.parse::<Prefix>().is_err()));
    }
}
