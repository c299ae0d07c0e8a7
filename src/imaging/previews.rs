//! The three previews: upright, and with no metadata but the colour profile.

use super::encode::Output;
use super::{Encoded, Format, Picture, Size, Turn};
use crate::error::Result;

const QUALITY: u8 = 82;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PreviewSize {
    Small,
    Medium,
    Large,
}

impl PreviewSize {
    const LARGEST_FIRST: [Self; 3] = [Self::Large, Self::Medium, Self::Small];

    pub fn named(name: &str) -> Option<Self> {
        Self::LARGEST_FIRST.into_iter().find(|size| size.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::Medium => "medium",
            Self::Large => "large",
        }
    }

    fn longest_side(self) -> u32 {
        match self {
            Self::Small => 160,
            Self::Medium => 640,
            Self::Large => 1600,
        }
    }
}

/// JPEG, or PNG for a picture with transparency.
pub fn previews(picture: &Picture) -> Result<Vec<(PreviewSize, Encoded)>> {
    let format = if picture.pixels.color().has_alpha() { Format::Png } else { Format::Jpeg };
    let output = Output { format, quality: QUALITY, exif: None, colour_profile: picture.colour_profile.as_deref() };
    let mut pixels = picture.render(Turn::None, Some(Size::within(PreviewSize::Large.longest_side())));
    PreviewSize::LARGEST_FIRST
        .into_iter()
        .map(|size| {
            pixels = Size::within(size.longest_side()).apply(&pixels);
            Ok((size, output.encode(&pixels)?))
        })
        .collect()
}
