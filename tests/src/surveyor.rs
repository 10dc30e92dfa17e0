//! A task that counts contacts, and measures the scene's height above the origin with a ray.

use orrery::Counter;
use orrery::collision::Phase;
use orrery::prelude::*;

#[derive(Deserialize)]
pub(crate) struct Surveyor {
    #[serde(skip)]
    world: SceneWorld,
    #[serde(skip)]
    counters: Option<[Counter; 3]>,
}

impl Task for Surveyor {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.counters = Some([
            cx.counter("begun")?,
            cx.counter("ended")?,
            cx.counter("height_mm")?,
        ]);
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let Some([begun, ended, height_mm]) = &self.counters else {
            bail!("it has not started")
        };
        for contact in cx.events::<ContactEvent>()? {
            begun.add((contact.phase == Phase::Begin).into());
            ended.add((contact.phase == Phase::End).into());
        }
        let top = self
            .world
            .query(&cx.scene)
            .first_hit(&Ray::new(Vec3::Y * 100.0, Vec3::NEG_Y));
        height_mm.set(top.map_or(0, |top| (top.point.y * 1000.0).round() as u64));
        Ok(())
    }
}
