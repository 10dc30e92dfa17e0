//! Plans users' passes over one screen's sheet, and the temporary images between them.

use super::{
    ImageId, ImageShape, PixelFormat,
    plan::{Plan, Run, Work},
    screen::runs,
};
use crate::{
    Screen,
    list::{DrawList, ScreenRecord, Span},
};

impl Plan {
    /// Gives the picture as the last pass leaves it.
    pub(super) fn filter_passes(
        &mut self,
        list: &DrawList,
        record: &ScreenRecord,
        screen: &Screen,
        [mut picture, depth]: [ImageId; 2],
    ) -> ImageId {
        let sheet = self.graph.shape(picture);
        let mut groups = list.pass_groups[record.passes.range()].iter().copied();
        self.written.clear();
        for filter in &list.filters {
            let size = sheet.size.map(|side| side.div_ceil(filter.shrink.max(1)));
            let image = match filter.shrink {
                0 => self.graph.image("filtered picture", sheet),
                _ => {
                    (self.graph).image("temporary image", ImageShape::flat(size, PixelFormat::Half))
                }
            };
            let (name, work, batches) = match filter.material() {
                Some(material) => {
                    let [a, b, c] = filter.reads.map(|writer| {
                        (writer.checked_sub(1))
                            .map_or(picture, |writer| self.written[writer as usize])
                    });
                    let work = Work {
                        color: Some(image),
                        filter: Some((material, [picture, depth, a, b, c])),
                        ..Work::default()
                    };
                    ("filter", work, Span::default())
                }
                None => {
                    let work = Work {
                        bare: true,
                        reflections: 0..self.cubes,
                        ..self.lit_work(list, image)
                    };
                    ("scene pass", work, groups.next().unwrap_or_default())
                }
            };
            let runs = runs(*screen, record, None, move |_| batches).map(|run| Run {
                viewport: shrunk(run.viewport, sheet.size, size),
                ..run
            });
            self.add(
                name,
                work,
                runs.filter(|run| !run.viewport[2..].contains(&0)),
            );
            self.written.push(image);
            if filter.shrink == 0 {
                picture = image;
            }
        }
        picture
    }
}

/// A sheet's viewport in an image of `size`. `whole.wgsl` works it out in the same way.
fn shrunk([left, top, width, height]: [u32; 4], sheet: [u32; 2], size: [u32; 2]) -> [u32; 4] {
    let edge = |at: u32, axis: usize| {
        (u64::from(at) * u64::from(size[axis]) / u64::from(sheet[axis])) as u32
    };
    let (x, y) = (edge(left, 0), edge(top, 1));
    [x, y, edge(left + width, 0) - x, edge(top + height, 1) - y]
}
