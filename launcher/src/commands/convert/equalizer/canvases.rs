//! A canvas shows its first layout. Wherever a view of that meets one of its segments, there is a screen.

use anyhow::{Result, ensure};

use super::resources::Resources;
use super::{Picture, eyes, frustum, refers_to, resolve, viewport};
use crate::commands::convert::site::Site;
use crate::commands::convert::tree::Element;

/// More than a topology may have.
const MOST_PICTURES: usize = 1000;

/// A picture's canvas, segment, layout and view, each with its number.
pub(super) struct Origin<'a>([(usize, &'a Element); 4]);

impl Origin<'_> {
    /// Whether a compound's `channel ( .. )` means it. What the path leaves out is number 0.
    pub fn is_at(&self, path: &Element) -> bool {
        let mut steps = ["canvas", "segment", "layout", "view"]
            .into_iter()
            .zip(self.0);
        steps.all(|(kind, (index, element))| match path.peek(kind) {
            Some(reference) => refers_to(reference, index, element),
            None => index == 0,
        })
    }
}

pub(super) fn read<'a>(
    config: &'a Element,
    resources: &Resources,
    site: &mut Site,
) -> Result<Vec<Picture<'a>>> {
    let (mut pictures, mut shown) = (Vec::new(), Vec::new());
    for (index, canvas) in config.all("canvas").enumerate() {
        let Some(first) = canvas.all("layout").find(|layout| !layout.says("OFF")) else {
            site.skip(canvas, "a canvas without a layout");
            continue;
        };
        let layout = resolve(first, config)?;
        shown.push(layout.0);
        let whole = frustum(canvas)?;
        for segment in canvas.all("segment").enumerate() {
            let before = pictures.len();
            for view in layout.1.all("view").enumerate() {
                let origin = Origin([(index, canvas), segment, layout, view]);
                pictures.extend(picture(config, origin, whole, resources)?);
                ensure!(
                    pictures.len() <= MOST_PICTURES,
                    canvas.fault("makes too many screens")
                );
            }
            if pictures.len() == before {
                site.skip(segment.1, "a segment that no view reaches");
            }
        }
    }
    for (index, layout) in config.all("layout").enumerate() {
        if !shown.contains(&index) {
            site.skip(layout, "a layout that no canvas starts with");
        }
    }
    Ok(pictures)
}

fn picture<'a>(
    config: &Element,
    origin: Origin<'a>,
    whole: Option<super::Wall>,
    resources: &Resources,
) -> Result<Option<Picture<'a>>> {
    let [_, segment, _, view] = origin.0.map(|(_, element)| {
        // Names serve references, and Orrery's barrier is always there.
        _ = (element.get("name"), element.get("swapbarrier"));
        element
    });
    let (of_segment, of_view) = (viewport(segment)?, viewport(view)?);
    let Some(both) = of_segment.overlap(of_view) else {
        return Ok(None);
    };
    let wall = match (frustum(view)?, frustum(segment)?, whole) {
        (Some(wall), ..) => wall.part(both.share_of(of_view)),
        (_, Some(wall), _) => wall.part(both.share_of(of_segment)),
        (.., Some(wall)) => wall.part(both),
        _ => return Err(segment.fault("has no wall or projection, and nor has its canvas")),
    };
    let is_stereo = view.get("mode").is_some_and(|mode| mode.says("STEREO"));
    let observer = view
        .get("observer")
        .map(|observer| resolve(observer, config));
    Ok(Some(Picture {
        element: segment,
        channel: resources.channel(segment.need("channel")?)?,
        area: both.share_of(of_segment),
        wall,
        observer: observer.transpose()?.map_or(0, |(index, _)| index),
        eyes: eyes(segment)
            .unwrap_or([true; 2])
            .map(|eye| eye && is_stereo),
        mode: None,
        origin: Some(origin),
        split: None,
    }))
}
