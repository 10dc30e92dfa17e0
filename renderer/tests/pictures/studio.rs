//! A small set-up for picture tests. The viewer stands 2 m in front of the plane Z = 0 and sees
//! 4 m of it across 128 pixels, and pixels hold light as it is, without gamma or tone mapping.

use glam::{Quat, Vec2, Vec3, Vec4};
use orrery_renderer::{Culler, Picture, Pipe, PipeOptions, Screen, Shot, Surface, Viewer};
use orrery_scene::*;

pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];
pub const WHITE: [u8; 3] = [255; 3];
pub const BLACK: [u8; 3] = [0; 3];

pub struct Studio {
    pub scene: Scene,
    pub culler: Culler,
    pub pipe: Pipe,
    pub viewer: Viewer,
    pub screen: Screen,
    pub seconds: f64,
    pub patient: bool,
    pub root: Id,
    pub environment: Id,
    /// Of the last picture.
    pub visible: usize,
    pub batches: usize,
    pub triangles: u64,
}

impl Studio {
    pub fn new() -> Self {
        Self::with(|_| {})
    }

    pub fn with(choose: impl FnOnce(&mut PipeOptions)) -> Self {
        let (mut scene, mut options) = (Scene::new().unwrap(), PipeOptions::default());
        options.validate = true;
        choose(&mut options);
        let root = scene.root();
        let environment = scene
            .add_node(root, "environment", Environment::default())
            .unwrap();
        scene
            .edit::<Environment>(environment)
            .unwrap()
            .set_gamma(false)
            .set_tone_mapping(false);
        Self {
            pipe: Pipe::new(scene.arena(), &options).unwrap(),
            scene,
            culler: Culler::default(),
            viewer: Viewer::new(Vec3::Z * 2.0, Quat::IDENTITY),
            screen: Screen::new([128, 128], Surface::head(90.0)),
            seconds: 0.0,
            root,
            environment,
            visible: 0,
            batches: 0,
            triangles: 0,
            patient: true,
        }
    }

    pub fn pictures(&mut self, screens: &[Screen]) -> Vec<Picture> {
        self.scene.commit().unwrap();
        let mut shot = Shot::new(self.viewer, screens);
        (shot.seconds, shot.patient) = (self.seconds, self.patient);
        let list = self.culler.cull(&self.scene, &shot).unwrap();
        self.triangles = list.triangles();
        (self.visible, self.batches) = (list.visible(), list.batches());
        self.pipe
            .draw(
                list,
                &screens.iter().copied().enumerate().collect::<Vec<_>>(),
            )
            .unwrap();
        (0..screens.len())
            .map(|number| self.pipe.picture(number).unwrap())
            .collect()
    }

    /// Also saves it, named after the test, in the folder that ORRERY_TEST_PICTURES names.
    pub fn picture(&mut self) -> Picture {
        let picture = self.pictures(&[self.screen]).remove(0);
        if let (Some(folder), Some(test)) = (
            std::env::var_os("ORRERY_TEST_PICTURES"),
            std::thread::current().name(),
        ) {
            picture
                .save(
                    &std::path::Path::new(&folder).join(format!("{}.png", test.replace("::", "-"))),
                )
                .unwrap();
        }
        picture
    }

    pub fn look(&mut self) -> EnvironmentEdit<'_> {
        self.scene.edit::<Environment>(self.environment).unwrap()
    }

    pub fn node(&mut self, parent: Id, core: impl FieldContainer) -> Id {
        self.scene.add_node(parent, "", core).unwrap()
    }

    pub fn at(&mut self, position: Vec3) -> Id {
        self.node(self.root, Transform::at(position))
    }

    pub fn material(&mut self, shading: Shading, color: [u8; 3]) -> Id {
        let mut material = Material::colored(Vec3::from(color.map(f32::from)) / 255.0);
        material.shading = shading;
        self.scene.add(material).unwrap()
    }

    pub fn paint(&mut self, color: [u8; 3]) -> Id {
        self.material(Shading::Unlit, color)
    }

    pub fn glass(&mut self, color: Vec4) -> Id {
        let material = self.paint(WHITE);
        self.edit(material)
            .set_color(color)
            .set_alpha_mode(AlphaMode::Blend);
        material
    }

    pub fn edit(&mut self, material: Id) -> MaterialEdit<'_> {
        self.scene.edit::<Material>(material).unwrap()
    }

    pub fn chunk(&mut self, material: Id, chunk: impl FieldContainer) -> Id {
        let chunk = self.scene.add(chunk).unwrap();
        self.edit(material).chunks_mut().push(Some(chunk));
        chunk
    }

    pub fn texture(&mut self, width: u32, pixels: &[[u8; 4]]) -> Id {
        let mut texture = Texture::default();
        texture.pixels = self.scene.buffer(pixels).unwrap();
        (texture.width, texture.height, texture.nearest) =
            (width, pixels.len() as u32 / width, true);
        self.scene.add(texture).unwrap()
    }

    /// A square that faces +Z, with a texture upright on it.
    pub fn square_geometry(&self, side: f32, material: Id) -> Geometry {
        let uvs = [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];
        let corners = uvs.map(|uv| Vec3::new(uv.x - 0.5, 0.5 - uv.y, 0.0) * side);
        let mut square = Geometry::mesh(
            &self.scene,
            &corners,
            &[Vec3::Z; 4],
            &[[0, 1, 2], [0, 2, 3]],
        )
        .unwrap();
        square.uvs = self.scene.buffer(&uvs).unwrap();
        square.drawable.material = material.into();
        square
    }

    pub fn square(&mut self, parent: Id, side: f32, material: Id) -> Id {
        self.node(parent, self.square_geometry(side, material))
    }

    /// An unlit square. Gives its transform's node.
    pub fn patch(&mut self, centre: Vec3, side: f32, color: [u8; 3]) -> Id {
        let (place, material) = (self.at(centre), self.paint(color));
        self.square(place, side, material);
        place
    }

    pub fn light(&mut self, position: Vec3, toward: Vec3, light: Light) -> Id {
        let turn = Quat::from_rotation_arc(Vec3::NEG_Z, toward.normalize());
        let place = self.node(self.root, Transform::new(position, turn, Vec3::ONE));
        self.node(place, light)
    }
}

/// The pixel that shows the point (x, y) of the plane Z = 0.
pub fn seen(picture: &Picture, x: f32, y: f32) -> [u8; 3] {
    picture.at((64.0 + 32.0 * x) as u32, (64.0 - 32.0 * y) as u32)
}

/// The point of the plane Z = 0 that the middle of a pixel shows.
pub fn point_of(x: u32, y: u32) -> Vec3 {
    Vec3::new(x as f32 + 0.5 - 64.0, 64.0 - y as f32 - 0.5, 0.0) / 32.0
}

pub fn count(picture: &Picture, color: [u8; 3]) -> usize {
    picture
        .pixels
        .iter()
        .filter(|&&pixel| pixel == color)
        .count()
}

/// The share of pixels that differ by more than 8 of 255 in some channel.
pub fn difference(a: &[[u8; 3]], b: &[[u8; 3]]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .filter(|(a, b)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 8))
        .count() as f32
        / a.len() as f32
}

#[track_caller]
pub fn assert_light(pixel: [u8; 3], light: Vec3) {
    let (found, expected) = (
        Vec3::from(pixel.map(f32::from)),
        light.clamp(Vec3::ZERO, Vec3::ONE) * 255.0,
    );
    assert!(
        found.abs_diff_eq(expected, 2.5),
        "found {found}, expected {expected}"
    );
}
