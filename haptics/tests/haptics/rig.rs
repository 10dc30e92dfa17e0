//! Meshes and a stepped servo for the tests.

use glam::{DAffine3, DVec3, Vec3};
use orrery_haptics::device::{Device, Playback};
use orrery_haptics::{Body, Feel, Limits, Mesh, Servo, Settings, State, World};

pub const STIFFNESS: f64 = 500.0;
pub const RADIUS: f64 = 0.001;

/// Triangles that share no vertices.
pub fn soup(triangles: &[[DVec3; 3]]) -> Mesh {
    let positions: Vec<Vec3> = triangles
        .as_flattened()
        .iter()
        .map(|corner| corner.as_vec3())
        .collect();
    let indices: Vec<[u32; 3]> = (0..triangles.len() as u32)
        .map(|t| [3 * t, 3 * t + 1, 3 * t + 2])
        .collect();
    Mesh::build(&positions, &indices).unwrap()
}

/// A grid over -1..1 in both arguments of `place`, whose triangles face both ways.
pub fn grid(cells: u32, place: impl Fn(f64, f64) -> DVec3) -> Vec<[DVec3; 3]> {
    let at = |i: u32, j: u32| {
        place(
            f64::from(2 * i) / f64::from(cells) - 1.0,
            f64::from(2 * j) / f64::from(cells) - 1.0,
        )
    };
    let cell = |n: u32| {
        let (i, j) = (n % cells, n / cells);
        [
            [at(i, j), at(i, j + 1), at(i + 1, j)],
            [at(i + 1, j + 1), at(i, j + 1), at(i + 1, j)],
        ]
    };
    (0..cells * cells).flat_map(cell).collect()
}

/// The plane y = 0, 20 cm across.
pub fn sheet() -> Mesh {
    soup(&grid(40, |x, z| DVec3::new(x, 0.0, z) * 0.1))
}

pub fn feel(change: impl FnOnce(&mut Feel)) -> Feel {
    let mut feel = Feel::default();
    change(&mut feel);
    feel
}

pub fn body(id: u64, mesh: &Mesh, feel: &Feel, position: DVec3) -> Body {
    Body::new(
        id,
        mesh.clone(),
        feel.clone(),
        DAffine3::from_translation(position),
    )
    .unwrap()
}

pub fn alone(mesh: &Mesh, feel: &Feel) -> World {
    World::new([body(1, mesh, feel, DVec3::ZERO)], [])
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

pub fn unlimited(radius: f64) -> Settings {
    settings(|settings| (settings.radius, settings.limits) = (radius, Limits::NONE))
}

/// Goes straight from each point to the next, reaching each at its time.
pub fn through(points: &[(f64, DVec3)]) -> Playback {
    let points = points.to_vec();
    Playback::new(move |time| {
        let next = points
            .partition_point(|(at, _)| *at <= time)
            .clamp(1, points.len() - 1);
        let ((start, from), (end, to)) = (points[next - 1], points[next]);
        from.lerp(to, ((time - start) / (end - start)).clamp(0.0, 1.0))
    })
}

/// Comes down from 1 cm above `to` in 0.3 s, and stays.
pub fn press(to: DVec3) -> Playback {
    through(&[(0.0, to.with_y(0.01)), (0.3, to)])
}

pub fn servo(device: impl Device + 'static, settings: Settings) -> Servo {
    Servo::new(1000.0, [(Box::new(device) as Box<dyn Device>, settings)])
}

/// Steps at 1 kHz, with a new world whenever `worlds` gives one for a tick.
pub fn play(
    servo: &mut Servo,
    ticks: u32,
    mut worlds: impl FnMut(u32) -> Option<World>,
) -> Vec<State> {
    let step = |tick| {
        let now = f64::from(tick) / 1000.0;
        if let Some(world) = worlds(tick) {
            servo.replace_world(world, now);
        }
        servo.step(now);
        *servo.state(0)
    };
    (0..ticks).map(step).collect()
}

pub fn run(
    world: World,
    device: impl Device + 'static,
    settings: Settings,
    ticks: u32,
) -> Vec<State> {
    let mut world = Some(world);
    play(&mut servo(device, settings), ticks, |_| world.take())
}

pub fn count(servo: &Servo, name: &str) -> u64 {
    servo.counts(0).find(|(known, _)| *known == name).unwrap().1
}

pub fn largest_step(states: &[State]) -> f64 {
    states
        .windows(2)
        .map(|pair| pair[0].force.distance(pair[1].force))
        .fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_near(found: DVec3, expected: DVec3, tolerance: f64) {
    assert!(
        found.distance(expected) <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
