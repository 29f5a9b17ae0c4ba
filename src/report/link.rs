//! The verdict on a link of a chain, in a sentence and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::json;

use super::refinement::state_json;
use super::state;
use crate::run::{LinkVerdict, Status};

impl fmt::Display for LinkVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Link on line {}: ", self.line)?;
        let within = match &self.status {
            Status::Limit(reason) => return write!(f, "UNKNOWN, cut short: {reason}."),
            Status::Bounded | Status::Complete => self.bounds.proviso(),
        };
        match self.new_states.first() {
            Some(values) => {
                let (count, first) = (self.new_states.len(), state(self.names.iter().zip(values)));
                match count {
                    1 => write!(f, "adds the outcome {first}{within}")?,
                    _ => write!(f, "adds {count} outcomes{within}, such as {first}")?,
                }
            }
            None if self.adds_outcome == Some(true) => {
                write!(f, "adds undefined behaviour{within}")?;
            }
            None if self.source_is_undefined => {
                write!(f, "adds no outcome to a program that has undefined behaviour")?;
            }
            None => write!(f, "adds no outcome{within}")?,
        }
        if let Some((kind, holds)) = self.expected.zip(self.holds) {
            write!(f, ", so its tag `{kind}` {}", if holds { "holds" } else { "FAILS" })?;
        }
        write!(f, ".")
    }
}

pub(super) struct LinkJson<'a>(pub &'a LinkVerdict);

impl Serialize for LinkJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let link = self.0;
        let new_states: Vec<_> = link
            .new_states
            .iter()
            .map(|values| state_json(link.names.iter().zip(values)))
            .collect();
        let mut object = json!({
            "line": link.line, "status": link.status.name(), "adds_outcome": link.adds_outcome, "new_states": new_states,
            "expected": link.expected.map(|kind| kind.to_string()), "holds": link.holds,
        });
        if let Status::Limit(error) = &link.status {
            object["error"] = json!(error);
        }
        object.serialize(serializer)
    }
}
