//! How the two eyes share a screen's picture.

/// How the eyes share a screen's picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stereo {
    /// One view, from between the eyes.
    #[default]
    Mono,
    /// The left eye on the left.
    SideBySide,
    /// The left eye on top.
    TopBottom,
    /// The left eye alone.
    Left,
    /// The right eye alone.
    Right,
    /// The left eye in red, and the right eye in green and blue.
    Anaglyph,
    /// The left eye on the top row and every second one.
    Rows,
    /// The left eye on the first column and every second one.
    Columns,
    /// The left eye on the upper left pixel and every second one.
    Checkerboard,
    /// Each eye in its own layer of a window. The picture is twice as high as the screen, with
    /// the left eye on top.
    QuadBuffer,
}

impl Stereo {
    /// Whether the eyes are drawn apart and then mixed into the same area.
    pub(crate) fn is_mixed(self) -> bool {
        matches!(
            self,
            Self::Anaglyph | Self::Rows | Self::Columns | Self::Checkerboard
        )
    }

    /// The size of the image that holds each eye's whole picture, for a screen of this size.
    pub(crate) fn spread(self, [width, height]: [u32; 2]) -> [u32; 2] {
        let is_stacked = self.is_mixed() || self == Self::QuadBuffer;
        [width, height.saturating_mul(1 + u32::from(is_stacked))]
    }

    /// Each eye's offset in units of their separation, and its left, top, width and height in that image.
    pub(crate) fn places(self, size: [u32; 2]) -> [Option<(f32, [u32; 4])>; 2] {
        let [w, h] = self.spread(size);
        let alone = |offset| [Some((offset, [0, 0, w, h])), None];
        let both = |left, right| [Some((-0.5, left)), Some((0.5, right))];
        match self {
            Self::Mono => alone(0.0),
            Self::Left => alone(-0.5),
            Self::Right => alone(0.5),
            Self::SideBySide => both([0, 0, w / 2, h], [w / 2, 0, w - w / 2, h]),
            _ => both([0, 0, w, h / 2], [0, h / 2, w, h - h / 2]),
        }
    }
}
