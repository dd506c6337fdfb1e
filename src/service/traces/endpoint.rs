//! Where spans go, by the flag and by OpenTelemetry's own variables.

const TRACES_PATH: &str = "/v1/traces";

/// Where a collector takes traces over HTTP. It holds no secret, so it may be logged.
#[derive(Clone, Debug)]
pub struct OtlpEndpoint(String);

impl OtlpEndpoint {
    pub fn url(&self) -> &str {
        &self.0
    }

    /// None: nothing is to be exported. The flag outranks the variables that name an endpoint, but
    /// not those that turn tracing off.
    pub fn choose(
        given: Option<&Self>,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>, String> {
        let is = |name, word| variable(name).is_some_and(|it| it.eq_ignore_ascii_case(word));
        if is("OTEL_SDK_DISABLED", "true") || is("OTEL_TRACES_EXPORTER", "none") {
            return Ok(None);
        }
        if given.is_some() {
            return Ok(given.cloned());
        }
        let first_set = |names: [&'static str; 2]| {
            names.into_iter().find_map(|name| Some((name, variable(name)?)))
        };
        let names @ [whole, _] =
            ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "OTEL_EXPORTER_OTLP_ENDPOINT"];
        let Some((name, text)) = first_set(names) else { return Ok(None) };
        let protocols = ["OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL"];
        if let Some((name, _)) = first_set(protocols).filter(|&(name, _)| is(name, "grpc")) {
            return Err(format!("{name} is grpc; give --otlp-endpoint the collector's HTTP port"));
        }
        let endpoint = if name == whole { checked(&text).map(Self) } else { text.parse() };
        endpoint.map(Some).map_err(|remedy| format!("{name}: {remedy}"))
    }
}

/// From a collector's base address.
impl std::str::FromStr for OtlpEndpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = checked(text)?;
        let base = url.trim_end_matches('/').trim_end_matches(TRACES_PATH);
        Ok(Self(format!("{base}{TRACES_PATH}")))
    }
}

fn checked(text: &str) -> Result<String, String> {
    let url = reqwest::Url::parse(text.trim()).ok();
    let url = url
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or("give the collector's address for OTLP over HTTP, such as http://localhost:4318")?;
    if !url.username().is_empty() || url.password().is_some() || url.query().is_some() {
        return Err("leave credentials out, and put them in OTEL_EXPORTER_OTLP_HEADERS".into());
    }
    Ok(url.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    const BASE: (&str, &str) = ("OTEL_EXPORTER_OTLP_ENDPOINT", "http://base:4318/otlp/");
    const WHOLE: (&str, &str) = ("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://whole:4318/spans");
    const GRPC: (&str, &str) = ("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc");

    fn choose(flag: Option<&str>, variables: &[(&str, &str)]) -> Result<Option<String>, String> {
        let variable =
            |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        let given: Option<OtlpEndpoint> = flag.map(|flag| flag.parse().unwrap());
        Ok(OtlpEndpoint::choose(given.as_ref(), variable)?.map(|endpoint| endpoint.0))
    }

    #[test]
    fn the_flag_comes_first_then_the_traces_own_address_then_the_base() {
        let url = |flag, variables| choose(flag, variables).unwrap().unwrap();
        assert_eq!(url(Some("http://flag"), &[BASE, WHOLE, GRPC]), "http://flag/v1/traces");
        assert_eq!(url(None, &[BASE, WHOLE]), WHOLE.1);
        assert_eq!(url(None, &[BASE]), "http://base:4318/otlp/v1/traces");
        assert_eq!(choose(None, &[GRPC]), Ok(None));
    }

    #[test]
    fn only_the_standards_own_words_turn_it_off() {
        let is_on = |variable| choose(Some("http://flag"), &[variable]).unwrap().is_some();
        assert!(!is_on(("OTEL_SDK_DISABLED", "TRUE")) && !is_on(("OTEL_TRACES_EXPORTER", "none")));
        assert!(is_on(("OTEL_SDK_DISABLED", "1")) && is_on(("OTEL_TRACES_EXPORTER", "otlp")));
    }

    #[test]
    fn a_variable_that_cannot_be_obeyed_is_named_and_its_value_is_not() {
        assert!(choose(None, &[BASE, GRPC]).unwrap_err().contains(GRPC.0));
        let fault = choose(None, &[(BASE.0, "http://me:secret@base")]).unwrap_err();
        assert!(fault.contains(BASE.0) && !fault.contains("secret"), "{fault}");
    }
}
