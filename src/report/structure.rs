//! An event structure, as text.

use std::fmt;

use super::{counted, listed, printable};
use crate::budget::deeper;
use crate::denote::{Structure, StructureEvent};

impl Structure {
    pub(super) fn summary(&self, unroll: usize) -> String {
        let events = counted(self.events.len(), "event", "events");
        let values = listed(&self.shown_values);
        let mut text = if self.is_symbolic {
            format!(
                "A symbolic event structure of {events}. Shorter justifications were sought for the values {{{values}}}.\n"
            )
        } else {
            format!("An event structure of {events} over the values {{{values}}}.\n")
        };
        if !self.guarantees.is_empty() {
            text += &format!("Guarantees: {}.\n", printable(&self.guarantees.join("; ")));
        }
        if self.has_freezing_point {
            text += "A write also depends on every read before an earlier lock, unlock, fork or join.\n";
        }
        if self.has_other_layouts {
            text += "All objects are far apart here; `run` also tries other layouts.\n";
        }
        if self.has_cut_loop {
            text += &format!("Loops are cut at --unroll {unroll}.\n");
        }
        text
    }

    /// A lone child goes on in its parent's column.
    fn write_below(
        &self,
        out: &mut fmt::Formatter<'_>,
        thread: usize,
        parent: Option<&StructureEvent>,
        indent: &str,
    ) -> fmt::Result {
        let children: Vec<_> = self.children(thread, parent.map(|parent| parent.id)).collect();
        let is_split = children.len() > 1 || children.iter().any(|child| child.side.is_some());
        for child in children {
            let mark = match child.side {
                Some(true) => "then ",
                Some(false) => "else ",
                None if !is_split => "",
                None if parent.is_some_and(|parent| parent.is_fork) => "∥ ",
                None => "# ",
            };
            write!(out, "{indent}{mark}{}: {}", child.id, printable(&child.label))?;
            child.line.iter().try_for_each(|line| write!(out, "  (line {line})"))?;
            let indent = format!("{indent}{:1$}", "", mark.chars().count());
            for (index, justification) in child.justifications.iter().enumerate() {
                write!(
                    out,
                    "{}{}",
                    if index == 0 { "   " } else { ";  " },
                    printable(&justification.text)
                )?;
            }
            writeln!(out)?;
            deeper(|| self.write_below(out, thread, Some(child), &indent))?;
        }
        Ok(())
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for thread in self.threads() {
            writeln!(f, "\nThread {thread}")?;
            self.write_below(f, thread, None, "  ")?;
        }
        Ok(())
    }
}
