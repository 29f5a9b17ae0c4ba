//! A checked witness as text.

use std::fmt;

use super::listed;
use crate::run::{Certificate, GuardedEvent};

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order: Vec<String> =
            self.events.iter().enumerate().map(|(id, action)| format!("e{id}: {action}")).collect();
        writeln!(
            f,
            "      order: {}",
            if order.is_empty() { "no events".to_owned() } else { order.join(" < ") }
        )?;
        for site in &self.placement {
            let held = |GuardedEvent { event, guard }: &GuardedEvent| {
                if guard == "tt" { format!("e{event}") } else { format!("e{event} if {guard}") }
            };
            let holds = site.holds.iter().map(held).collect::<Vec<_>>().join(", else ");
            let untaken = if site.performs.is_some() { "" } else { ", not run" };
            writeln!(f, "      site {} (line {}{untaken}): {holds}", site.site, site.line)?;
        }
        if !self.rf.is_empty() {
            writeln!(
                f,
                "      rf: {}",
                listed(self.rf.iter().map(|(write, read)| format!("site {write} → site {read}")))
            )?;
        }
        Ok(())
    }
}
