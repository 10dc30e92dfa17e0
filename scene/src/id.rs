//! The names of containers.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Names one container in every task of a run, and never another: once the container is freed,
/// using its id is an error. As a field it does not keep the container alive; a [`Ref`] does.
///
/// [`Ref`]: crate::Ref
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct Id(u64);

impl Id {
    /// Names no container.
    pub const NONE: Self = Self(0);
    pub(crate) const ROOT: Self = Self::new(0, 1);
    /// The container on which [`Scene::keep`](crate::Scene::keep) hangs things.
    pub(crate) const KEEPER: Self = Self::new(1, 1);
    /// The most containers that one task can have made and not freed.
    pub(crate) const PER_MAKER: u32 = 1 << 24;
    pub(crate) const LAST_GENERATION: u32 = u32::MAX >> 1;

    /// A key is the maker's number over an index that the maker chose, so tasks need not agree on
    /// ids. The generation counts the uses of the key, from 1.
    #[inline]
    pub(crate) const fn new(key: u32, generation: u32) -> Self {
        Self((key as u64) << 32 | generation as u64)
    }

    #[inline]
    pub(crate) fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub(crate) fn generation(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub(crate) fn maker(self) -> u8 {
        (self.0 >> 56) as u8
    }

    #[inline]
    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        bytemuck::pod_read_unaligned(bytes)
    }

    #[inline]
    pub(crate) fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    #[inline]
    pub(crate) fn parts(self) -> (u8, u32, u32) {
        (
            self.maker(),
            self.key() % Self::PER_MAKER,
            self.generation(),
        )
    }

    #[inline]
    pub(crate) fn from_parts(maker: u8, index: u32, generation: u32) -> Option<Self> {
        (index < Self::PER_MAKER && generation <= Self::LAST_GENERATION)
            .then(|| Self::new(u32::from(maker) * Self::PER_MAKER + index, generation))
    }

    /// Reads what `Display` writes.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (maker, rest) = text.strip_prefix('#')?.split_once(':')?;
        let (index, generation) = rest.split_once(':')?;
        Self::from_parts(
            maker.parse().ok()?,
            index.parse().ok()?,
            generation.parse().ok()?,
        )
    }
}

impl std::fmt::Display for Id {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (maker, index, generation) = self.parts();
        write!(f, "#{maker}:{index}:{generation}")
    }
}

impl std::fmt::Debug for Id {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

// In three parts, each of which is small as a varint.
impl Serialize for Id {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.parts().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Id {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (maker, index, generation) = Deserialize::deserialize(deserializer)?;
        Self::from_parts(maker, index, generation)
            .ok_or_else(|| serde::de::Error::custom("not an id"))
    }
}
