//! Why a request has no answer.

use thinair::Error;

pub enum Failure {
    BadInput(String),
    Limit(String),
}

impl Failure {
    pub fn too_large() -> Self {
        Failure::Limit("the answer is too large to show; the command line prints it".to_owned())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Limit(_) => Failure::Limit(error.to_string()),
            _ => Failure::BadInput(error.to_string()),
        }
    }
}
