//! Several pipes on one picture: who draws what, how that follows their times, and how the pieces
//! are packed and put together. The threads and parcels that use this are in `tasks`.

mod area;
mod balance;
mod layout;
mod piece;

pub(crate) use self::{
    area::Area,
    balance::Balancer,
    layout::{Layout, Share, Sheet, Tree},
    piece::{Canvas, Piece, Pixels, Way},
};

/// What is drawn of a screen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Part {
    #[default]
    Whole,
    /// Nothing, as it is not this pipe's turn.
    Idle,
    /// One pipe's share of the scene: the screen's tile, and with a split by data a range of the
    /// opaque things.
    Share { range: Option<[f32; 2]> },
    /// What is drawn over the shares once they are together: filters and overlays, and with a split
    /// by data all that depends on the order of drawing.
    Rest { has_data: bool },
}

impl Part {
    /// Whether any of the scene is drawn.
    pub fn has_scene(self) -> bool {
        !matches!(self, Self::Idle | Self::Rest { has_data: false })
    }

    pub fn range(self) -> Option<[f32; 2]> {
        match self {
            Self::Share { range } => range,
            _ => None,
        }
    }
}
