//! The sizes beyond which a file is refused. `docs/models.md` lists them for users.

/// Bytes in one file.
pub(crate) const FILE_BYTES: u64 = 32 << 30;
/// Nodes in one model, counting GPU instances.
pub(crate) const NODES: usize = 1 << 24;
/// Levels of nodes within nodes.
pub(crate) const DEPTH: u32 = 1000;
/// Vertices, and indices, in one part.
pub(crate) const ELEMENTS: usize = u32::MAX as usize - 1;
/// Corners of one polygon. Ear clipping is quadratic at worst.
pub(crate) const CORNERS: usize = 1 << 16;
/// Pixels on a side of an image.
pub(crate) const IMAGE_SIDE: u32 = 16_384;
/// Warnings that are kept for one model.
pub(crate) const WARNINGS: usize = 50;

/// The bytes that a file of this size may decode to, by compression or by reusing its data.
pub(crate) fn decoded_bytes(file_bytes: usize) -> usize {
    file_bytes.saturating_mul(400).saturating_add(256 << 20)
}
