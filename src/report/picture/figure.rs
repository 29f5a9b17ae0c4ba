//! What a figure shows, whatever it is drawn with.

use crate::lang::Place;

/// One execution or one pomset.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    /// A newline starts another line.
    pub title: String,
    /// A heading for each column.
    pub columns: Vec<String>,
    /// None, or one for each column. Neighbours in one group or on one processor share a box.
    pub places: Vec<Place>,
    /// The nodes of a column are listed top to bottom.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// `None` for an initial write, which is drawn above the columns.
    pub column: Option<usize>,
    /// Such as "a: W.rel x 1".
    pub label: String,
    /// Such as "line 4".
    pub note: Option<String>,
    /// The formula alone.
    pub precondition: Option<String>,
    /// A short mark, such as "merged with c".
    pub merged: Option<String>,
    pub highlighted: bool,
}

/// `from` and `to` are indices of nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub kind: EdgeKind,
    pub highlighted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EdgeKind {
    Po,
    Rf,
    Co,
    Fr,
    Dependency,
    Synchronisation,
    Rmw,
    Delay,
    /// Has no direction.
    Race,
    /// Has none either.
    Conflict,
    /// A relation of a user's model, by name.
    Other(String),
}
