//! Keeps other sites out. A browser lets any page send requests to loopback.

use hyper::header::{CONTENT_TYPE, HOST, HeaderValue, ORIGIN};
use hyper::http::request::Parts;
use hyper::{HeaderMap, StatusCode};

use super::response::{JSON, Refusal};

const NAMES: [&str; 2] = ["127.0.0.1", "localhost"];
const IMPLIED_PORT: u16 = 80;

fn is_own(authority: &str, port: u16) -> bool {
    NAMES.into_iter().any(|name| {
        authority.eq_ignore_ascii_case(&format!("{name}:{port}"))
            || (port == IMPLIED_PORT && authority.eq_ignore_ascii_case(name))
    })
}

/// `Host` gives away a foreign name that was pointed at loopback, and `Origin` a foreign page.
pub(super) fn check_sender(request: &Parts, port: u16) -> Result<(), Refusal> {
    let hosts: Vec<&HeaderValue> = request.headers.get_all(HOST).iter().collect();
    let host = match hosts[..] {
        [only] => only.to_str().unwrap_or_default(),
        _ => "",
    };
    let target = request.uri.authority().map_or(host, |authority| authority.as_str());
    if !is_own(host, port) || !is_own(target, port) {
        let reason = format!("the host must be 127.0.0.1:{port} or localhost:{port}");
        return Err(Refusal::new(StatusCode::FORBIDDEN, reason));
    }
    let own_origin = format!("http://{host}");
    let mut origins = request.headers.get_all(ORIGIN).iter();
    if !origins.all(|origin| origin.as_bytes().eq_ignore_ascii_case(own_origin.as_bytes())) {
        return Err(Refusal::new(StatusCode::FORBIDDEN, "requests from other sites are refused"));
    }
    Ok(())
}

/// No form can send this type, and no foreign script without a preflight, which is refused.
pub(super) fn check_is_json(headers: &HeaderMap) -> Result<(), Refusal> {
    let given = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    if given.is_some_and(|given| given.trim().eq_ignore_ascii_case(JSON)) {
        return Ok(());
    }
    let reason = format!("the Content-Type must be {JSON}");
    Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, reason))
}
