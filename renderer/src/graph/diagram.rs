//! A compiled render graph as a Mermaid flowchart: passes are boxes, and images are rounded.

use std::fmt::{self, Display};

use super::{Graph, Usage};

impl<W> Display for Graph<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "flowchart LR")?;
        for (index, image) in self.images.iter().enumerate() {
            let (name, [width, height], format) =
                (image.name, image.shape.size, image.shape.format);
            if let Some(slot) = image.slot {
                writeln!(
                    out,
                    "  i{index}([\"{name}, {width}x{height} {format:?}, slot {slot}\"])"
                )?;
            }
        }
        for (step, &index) in self.order.iter().enumerate() {
            let pass = &self.passes[index];
            writeln!(out, "  p{index}[\"{}. {}\"]", step + 1, pass.name)?;
            let uses = &self.uses[pass.uses.clone()];
            for (earlier, &(image, usage)) in uses.iter().enumerate() {
                match usage {
                    _ if uses[..earlier].contains(&(image, usage)) => {}
                    Usage::Drawn => writeln!(out, "  p{index} --> i{}", image.0)?,
                    _ => writeln!(out, "  i{} --> p{index}", image.0)?,
                }
            }
        }
        Ok(())
    }
}
