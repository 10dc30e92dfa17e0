//! Users' passes: follows the scene's `Filter` and `ScenePass` cores, and joins each to the passes
//! whose images it reads.

use std::sync::Arc;

use orrery_scene::{Filter, Id, Scene, ScenePass};

use super::{
    Frustum, Margin,
    catalog::Catalog,
    group::{Gaze, Grouper, Purpose},
};
use crate::{
    DrawList, Error, Screen, Viewer,
    list::{FilterRecord, Holds, MaterialRecord, Span},
};

/// The most passes in a frame.
const MOST: usize = 64;

struct Step {
    record: FilterRecord,
    /// A scene pass has none.
    shader: Option<(MaterialRecord, Holds)>,
    /// The core that names its image.
    core: Id,
}

#[derive(Default)]
pub(super) struct Filters {
    steps: Vec<Step>,
    /// Those that have been reported, and are not mended yet.
    faults: Vec<String>,
}

impl Filters {
    /// After any change.
    pub fn update(&mut self, scene: &Scene, catalog: &mut Catalog) {
        self.steps.clear();
        let mut faults = Vec::new();
        for placed in catalog.fixtures.all_shown() {
            let step = match (
                scene.try_get::<Filter>(placed.core),
                scene.try_get::<ScenePass>(placed.core),
            ) {
                (Some(filter), _) => self.reads(scene, filter.reads()).map(|reads| {
                    let mut material = MaterialRecord::plain([1.0; 4]);
                    let text =
                        (catalog.shaders).apply(scene, filter.shader()?, &mut material, true)?;
                    let shrink = match filter.writes() {
                        "" => 0,
                        _ => filter.shrink().max(1),
                    };
                    let record = FilterRecord {
                        reads,
                        shrink,
                        ..FilterRecord::default()
                    };
                    Some((record, Some((material, Arc::new(vec![text])))))
                }),
                (_, Some(pass)) => {
                    let record = FilterRecord {
                        mask: pass.mask(),
                        shrink: pass.shrink().max(1),
                        ..FilterRecord::default()
                    };
                    Ok(Some((record, None)))
                }
                _ => continue,
            };
            let step = match self.steps.len() {
                MOST => Err(format!("a frame has at most {MOST} passes")),
                _ => step,
            };
            match step {
                Ok(step) => self.steps.extend(step.map(|(record, shader)| Step {
                    record,
                    shader,
                    core: placed.core,
                })),
                Err(cause) => faults.push(format!(
                    "{}: {cause}; drawing without this pass",
                    scene.describe(placed.node)
                )),
            }
        }
        let new = faults.iter().filter(|fault| !self.faults.contains(fault));
        catalog.shaders.faults.extend(new.cloned());
        self.faults = faults;
    }

    /// For each of `names`, one more than the number of the last step so far that writes it.
    fn reads(&self, scene: &Scene, names: &str) -> Result<[u32; 3], String> {
        let mut reads = [0; 3];
        for (index, name) in names.split_whitespace().enumerate() {
            let writes = |step: &Step| match scene.try_get::<Filter>(step.core) {
                Some(filter) => filter.writes() == name,
                None => (scene.try_get::<ScenePass>(step.core))
                    .is_some_and(|pass| pass.writes() == name),
            };
            let writer = (self.steps.iter().rposition(writes))
                .ok_or_else(|| format!("it reads {name:?}, which no pass before it writes"))?;
            *reads.get_mut(index).ok_or("it reads more than 3 images")? = writer as u32 + 1;
        }
        Ok(reads)
    }

    pub fn add_to(&self, list: &mut DrawList) {
        for step in &self.steps {
            let mut record = step.record;
            if let Some((material, holds)) = &step.shader {
                list.materials.push(*material);
                list.holds.push(holds.clone());
                record.material = list.materials.len() as u32;
            }
            list.filters.push(record);
        }
    }
}

impl Grouper<'_> {
    /// Adds the groups that the list's scene passes draw on `screen`, and gives their place.
    pub fn scene_passes(
        &mut self,
        screen: &Screen,
        viewer: &Viewer,
        margin: Margin,
    ) -> Result<Span, Error> {
        let first = self.list.pass_groups.len();
        for index in 0..self.list.filters.len() {
            let record = self.list.filters[index];
            if record.material().is_none() {
                let (group, _) = self.group(&Gaze {
                    frustum: Frustum::of_screen(screen, viewer, margin, None),
                    eye: self.head,
                    mask: record.mask,
                    purpose: Purpose::Pass,
                })?;
                self.list.pass_groups.push(group);
            }
        }
        Ok(Span::new(first..self.list.pass_groups.len()))
    }
}
