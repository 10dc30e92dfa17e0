//! A fountain of 15,000 particles in one core, all moved in every frame.

use std::f32::consts::TAU;

use orrery::prelude::*;

const GRAVITY: f32 = 9.81;

#[derive(Deserialize)]
struct Fountain {
    count: usize,
    /// Metres.
    height: f32,
}

impl Fountain {
    /// A drop's place follows from its number and the time, so a restart loses nothing.
    fn drop(&self, number: usize, seconds: f32) -> Vec3 {
        let [phase, bearing, spread] = scatter(number);
        let climb = (2.0 * GRAVITY * self.height).sqrt() * (1.0 - 0.25 * spread * spread);
        let flight = 2.0 * climb / GRAVITY;
        let age = (seconds / flight + phase).fract() * flight;
        let outwards = Vec2::from_angle(bearing * TAU) * spread * self.height * 0.7 * age / flight;
        Vec3::new(outwards.x, (climb - GRAVITY * age / 2.0) * age, outwards.y)
    }
}

/// Three evenly spread numbers from 0 to 1.
fn scatter(number: usize) -> [f32; 3] {
    [0.819_172_513, 0.671_043_607, 0.549_700_478]
        .map(|step: f64| (number as f64 * step).fract() as f32)
}

impl Task for Fountain {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (white, blue) = (Vec4::ONE, Vec4::new(0.02, 0.2, 1.0, 1.0));
        let mut particles = Particles::default();
        particles.positions = vec![Vec3::ZERO; self.count];
        particles.colors = (0..self.count)
            .map(|number| white.lerp(blue, scatter(number)[2].sqrt()))
            .collect();
        particles.sizes = vec![0.012];
        cx.scene.add_node(cx.scene.root(), "fountain", particles)?;
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let (node, seconds) = (cx.scene.find("fountain")?, cx.seconds());
        let mut particles = cx.scene.edit::<Particles>(node)?;
        for (number, position) in particles
            .positions_mut()
            .range_mut(0..self.count)
            .iter_mut()
            .enumerate()
        {
            *position = self.drop(number, seconds);
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Fountain>("fountain").main()
}
