//! Grabbing, with whichever device the topology binds to the action `grab`. A press casts a ray
//! along the hand, and what it hits follows the hand until the release.

use orrery::prelude::*;

#[derive(Deserialize)]
struct Grab {
    /// The names of the nodes that can be picked up.
    movable: Vec<String>,
    #[serde(skip)]
    world: SceneWorld,
    /// The node in the hand, and its pose in the wand's frame.
    #[serde(skip)]
    held: Option<(Id, Affine3A)>,
}

impl Grab {
    fn pick(&mut self, scene: &Scene, wand: Affine3A) -> Result<Option<(Id, Affine3A)>> {
        let ray = Ray::new(
            Vec3::from(wand.translation),
            wand.transform_vector3(Vec3::NEG_Z),
        );
        let Some(hit) = self.world.query(scene).first_hit(&ray) else {
            return Ok(None);
        };
        for name in &self.movable {
            let node = scene.find(name)?;
            if scene.ancestors(hit.node).any(|above| above == node) {
                return Ok(Some((node, wand.inverse() * scene.world(node)?)));
            }
        }
        Ok(None)
    }
}

impl Task for Grab {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        for event in cx.events::<ActionEvent>()? {
            if event.action == "grab" {
                let wand = Affine3A::from_rotation_translation(event.rotation, event.position);
                self.held = if event.down {
                    self.pick(&cx.scene, wand)?
                } else {
                    None
                };
            }
        }
        if let Some((node, grip)) = self.held {
            let hand = cx.action("grab")?;
            let wand = Affine3A::from_rotation_translation(hand.rotation, hand.position);
            let (_, rotation, position) = (wand * grip).to_scale_rotation_translation();
            let mut transform = cx.scene.edit::<Transform>(node)?;
            transform.set_position(position);
            transform.set_rotation(rotation);
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Grab>("grab").main()
}
