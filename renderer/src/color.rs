//! The sRGB curve, between the linear light that shaders work in and the values that displays take.

/// The linear light that a display makes of `value`.
pub(crate) fn decode(value: f32) -> f32 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}
