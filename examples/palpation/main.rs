//! A palpation trainer. It shows the force on the hand, and leaves a dot wherever the stylus lands
//! on the organ. The tracked head, the touch and the two screens are all in the topology.

use orrery::prelude::*;

#[derive(Deserialize)]
struct Trainer {
    /// The name of the node to examine.
    organ: String,
    /// The name of the haptic device.
    stylus: String,
    /// Newtons.
    too_hard: f32,
}

impl Trainer {
    fn show_force(&self, cx: &mut Context, newtons: f32) -> Result<()> {
        let warning = match newtons > self.too_hard {
            true => ": too hard",
            false => "",
        };
        let label = cx.scene.find("gauge/label")?;
        let text = format!("{newtons:.1} N{warning}");
        cx.scene.edit::<Text>(label)?.set_text(&text);

        let most = cx.counter("most_millinewtons")?;
        most.set(most.get().max((1000.0 * newtons) as u64));
        Ok(())
    }
}

fn mark(cx: &mut Context, point: Vec3) -> Result<()> {
    let (dots, ball) = (cx.scene.find("dots")?, Shape::sphere(0.004, 12));
    let blue = Material::colored(Vec3::new(0.05, 0.1, 1.0));
    cx.scene
        .add_shape(dots, "", Transform::at(point), &ball, blue)?;
    cx.counter("landings")?.add(1);
    Ok(())
}

impl Task for Trainer {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let root = cx.scene.root();
        // With every mask, as a new node has, the hand would bump into its own dots.
        let dots = cx.scene.add_node(root, "dots", Group::default())?;
        cx.scene.edit::<Node>(dots)?.set_mask(Mask::DRAW);

        let gauge = cx.scene.add_node(root, "gauge", Overlay::at(Vec2::ZERO))?;
        cx.scene.add_node(gauge, "label", Text::new("", 24.0))?;
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if let Some(touch) = cx.touch(&self.stylus)? {
            self.show_force(cx, touch.force.length())?;
        }
        let organ = cx.scene.find(&self.organ)?;
        for contact in cx.events::<ContactEvent>()? {
            let is_stylus = matches!(&contact.by, Party::Device(name) if *name == self.stylus);
            if is_stylus && contact.body == organ && contact.phase == Phase::Begin {
                mark(cx, contact.point)?;
            }
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Trainer>("trainer").main()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gauge_warns_of_a_hard_press_and_a_misnamed_stylus_is_an_error() -> Result<()> {
        let mut harness = Harness::new(Trainer {
            organ: "liver".into(),
            stylus: "stylus".into(),
            too_hard: 4.0,
        })?;
        let scene = harness.scene();
        scene.add_node(scene.root(), "liver", Group::default())?;

        for (scale, expected) in [(0.2, "1.0 N"), (1.0, "5.0 N: too hard")] {
            let mut touch = Touch::default();
            touch.force = scale * Vec3::new(3.0, 4.0, 0.0);
            harness.set_touch("stylus", touch)?;
            harness.step(1)?;
            let scene = harness.scene();
            assert_eq!(scene.get::<Text>(scene.find("label")?)?.text(), expected);
        }

        harness.task().stylus = "stilus".into();
        assert!(harness.step(1).unwrap_err().to_string().contains("stilus"));
        Ok(())
    }
}
