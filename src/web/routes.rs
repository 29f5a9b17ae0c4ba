//! From a request to its response.

use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::http::request::Parts;
use hyper::{Method, Request, StatusCode};
use tokio::time::timeout;

use super::api::{self, Endpoint};
use super::response::{self, JSON, Refusal, Response};
use super::workers::Workers;
use super::{assets, catalog, guard};

const MAX_BODY_BYTES: usize = 256 << 10;
/// For a request's head, and again for its body. An idle connection is closed after this too.
pub(super) const READ_TIME: Duration = Duration::from_secs(10);

pub(super) struct Site {
    port: u16,
    catalog: Bytes,
    workers: Workers,
}

impl Site {
    pub fn new(port: u16, memory: Option<usize>) -> Self {
        Site { port, catalog: catalog::json().into(), workers: Workers::new(memory) }
    }

    pub async fn respond(&self, request: Request<Incoming>) -> Response {
        let (head, body) = request.into_parts();
        self.route(&head, body).await.unwrap_or_else(Refusal::into_response)
    }

    async fn route(&self, head: &Parts, body: Incoming) -> Result<Response, Refusal> {
        guard::check_sender(head, self.port)?;
        let found = match head.uri.path() {
            "/api/run" => return self.answer::<api::Run>(head, body).await,
            "/api/explain" => return self.answer::<api::Explain>(head, body).await,
            "/api/futures" => return self.answer::<api::Futures>(head, body).await,
            "/api/refine" => return self.answer::<api::Refine>(head, body).await,
            "/api/catalog" => response::content(JSON, self.catalog.clone()),
            path => assets::find(path)
                .ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "there is no such route"))?,
        };
        match head.method {
            Method::GET | Method::HEAD => Ok(found),
            _ => Err(Refusal::wrong_method("GET, HEAD")),
        }
    }

    async fn answer<Q: Endpoint>(&self, head: &Parts, body: Incoming) -> Result<Response, Refusal> {
        if head.method != Method::POST {
            return Err(Refusal::wrong_method("POST"));
        }
        guard::check_is_json(&head.headers)?;
        let question: Q = serde_json::from_slice(&read(body).await?).map_err(|error| {
            Refusal::new(StatusCode::BAD_REQUEST, format!("the request is not valid: {error}"))
        })?;
        let reply = self.workers.run(move |allowance| api::reply(&question, allowance)).await?;
        Ok(response::content(JSON, reply))
    }
}

async fn read(body: Incoming) -> Result<Bytes, Refusal> {
    let too_large = || {
        let reason = format!(
            "the request is larger than {} KiB; the command line takes larger tests",
            MAX_BODY_BYTES >> 10
        );
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    match timeout(READ_TIME, Limited::new(body, MAX_BODY_BYTES).collect()).await {
        Ok(Ok(collected)) => Ok(collected.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(Refusal::new(StatusCode::BAD_REQUEST, "the request's body is broken")),
        Err(_) => Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request came too slowly")),
    }
}
