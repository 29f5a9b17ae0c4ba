//! The values of `--format` that several commands share.

use clap::ValueEnum;
use thinair::Picture;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum DrawingFormat {
    Text,
    Json,
    Svg,
    Dot,
    Tikz,
}

impl DrawingFormat {
    /// The document, which ends with a newline. `None` for text and JSON.
    pub fn render(self, picture: &Picture) -> Option<String> {
        match self {
            Self::Text | Self::Json => None,
            Self::Svg => Some(picture.to_svg()),
            Self::Dot => Some(picture.to_dot()),
            Self::Tikz => Some(picture.to_tikz()),
        }
    }
}
