//! A drawable core of a user's own, with a cull callback and a draw callback.

use std::path::PathBuf;

use orrery::prelude::*;
use orrery::renderer::{Error, Extensions};
use orrery::scene::Shading;

/// A green square from the origin to (`side`, `side`, 0), which goes dark at a time.
#[derive(FieldContainer, Default)]
pub(crate) struct Beacon {
    #[base]
    drawable: Drawable,
    side: f32,
    until: f32,
}

/// With `ORRERY_TEST_FRAMES`, each pipe saves its first picture and its render graph in that folder.
pub(crate) fn extend(extensions: Extensions) -> Extensions {
    let extensions = extensions
        .drawable::<Beacon>(|beacon, sketch| {
            let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
            sketch.positions = corners.map(|at| (at * beacon.side()).extend(0.0)).into();
            sketch.triangles = vec![[0, 1, 2], [0, 2, 3]];
        })
        .on_cull::<Beacon>(|beacon, sighting| sighting.seconds < beacon.until().into());
    let Some(folder) = std::env::var_os("ORRERY_TEST_FRAMES").map(PathBuf::from) else {
        return extensions;
    };
    extensions.on_draw(move |frame, pipe| {
        pipe.picture(0)?
            .save(&folder.join(format!("{frame}.png")))?;
        std::fs::write(folder.join("graph.txt"), pipe.diagram()).map_err(Error::other)
    })
}

/// Makes a beacon whose side is a metre more than the frame's number.
#[derive(Deserialize)]
pub(crate) struct Keeper {
    until: f32,
}

impl Task for Keeper {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (mut beacon, mut green) = (Beacon::default(), Material::colored(Vec3::Y));
        (beacon.until, green.shading) = (self.until, Shading::Unlit);
        beacon.drawable.material = cx.scene.add(green)?.into();
        cx.scene.add_node(cx.scene.root(), "beacon", beacon)?;
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let (beacon, side) = (cx.scene.find("beacon")?, 1.0 + cx.tick_number() as f32);
        cx.scene.edit::<Beacon>(beacon)?.set_side(side);
        Ok(())
    }
}
