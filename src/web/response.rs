//! Responses, and the headers that each one has.

use http_body_util::Full;
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{ALLOW, CONNECTION, CONTENT_TYPE, HeaderValue};
use serde_json::json;

pub(super) type Response = hyper::Response<Full<Bytes>>;

pub(super) const JSON: &str = "application/json";

const HEADERS: [(&str, &str); 7] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // `no-referrer` would make some browsers send `Origin: null` from the page itself.
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // Another version may serve on this port tomorrow.
    ("cache-control", "no-store"),
];

pub(super) fn content(media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Makes it the last on its connection.
pub(super) fn closing(mut response: Response) -> Response {
    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    response
}

/// Why a request is not taken up.
pub(super) struct Refusal {
    code: StatusCode,
    reason: String,
    allow: Option<&'static str>,
}

impl Refusal {
    pub fn new(code: StatusCode, reason: impl Into<String>) -> Self {
        Refusal { code, reason: reason.into(), allow: None }
    }

    pub fn wrong_method(allow: &'static str) -> Self {
        let reason = format!("this route takes {allow}");
        Refusal { allow: Some(allow), ..Refusal::new(StatusCode::METHOD_NOT_ALLOWED, reason) }
    }

    pub fn into_response(self) -> Response {
        let status = if self.code == StatusCode::SERVICE_UNAVAILABLE { "limit" } else { "error" };
        let body = json!({"schema": 1, "status": status, "error": self.reason});
        let mut response = content(JSON, body.to_string());
        *response.status_mut() = self.code;
        response
            .headers_mut()
            .extend(self.allow.map(|allow| (ALLOW, HeaderValue::from_static(allow))));
        response
    }
}
