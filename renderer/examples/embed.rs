//! Embeds the renderer in a program that owns its window and its event loop: no topology, no tasks.
//! It shows a turning torus until the window closes, or for as many frames as its argument says.

use std::{error::Error, sync::Arc};

use orrery::{
    glam::{Quat, Vec3},
    renderer::{Culler, Pipe, PipeOptions, Screen, Shot, Surface, Viewer},
    scene::{Id, Scene, Shape, Transform},
};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

/// Stands for the library, which this crate is a part of. Your program leaves it out.
mod orrery {
    pub use {glam, orrery_renderer as renderer, orrery_scene as scene};
}

type Outcome = Result<(), Box<dyn Error>>;

struct App {
    scene: Scene,
    spinner: Id,
    culler: Culler,
    pipe: Pipe,
    window: Option<Arc<Window>>,
    frame: u64,
    last_frame: u64,
    outcome: Outcome,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Outcome {
        let window = Arc::new(
            event_loop
                .create_window(Window::default_attributes().with_title("Orrery, embedded"))?,
        );
        Ok(self.pipe.show_in(0, self.window.insert(window).clone())?)
    }

    fn draw(&mut self) -> Outcome {
        let Some(window) = &self.window else {
            return Ok(());
        };
        self.frame += 1;
        self.scene
            .edit::<Transform>(self.spinner)?
            .set_rotation(Quat::from_rotation_x(1.0 + self.frame as f32 * 0.02));
        self.scene.commit()?;

        let screens = [Screen::new(window.inner_size().into(), Surface::head(50.0))];
        let shot = Shot::new(Viewer::new(Vec3::Z * 4.0, Quat::IDENTITY), &screens);
        self.pipe
            .draw(self.culler.cull(&self.scene, &shot)?, &[(0, screens[0])])?;
        window.request_redraw();
        Ok(())
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.outcome = self.open(event_loop).inspect_err(|_| event_loop.exit());
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if event == WindowEvent::RedrawRequested && self.outcome.is_ok() {
            self.outcome = self.draw();
        }
        if event == WindowEvent::CloseRequested
            || self.outcome.is_err()
            || self.frame >= self.last_frame
        {
            event_loop.exit();
        }
    }
}

fn main() -> Outcome {
    let last_frame = std::env::args()
        .nth(1)
        .map_or(Ok(u64::MAX), |frames| frames.parse())?;
    let mut scene = Scene::new()?;
    let spinner = scene.add_node(scene.root(), "spinner", Transform::default())?;
    scene.add_node(
        spinner,
        "torus",
        Shape::torus(1.0, 0.4, 48).geometry(&scene)?,
    )?;

    let event_loop = EventLoop::new()?;
    let pipe = Pipe::new(scene.arena(), &PipeOptions::default())?;
    let mut app = App {
        scene,
        spinner,
        culler: Culler::default(),
        pipe,
        window: None,
        frame: 0,
        last_frame,
        outcome: Ok(()),
    };
    event_loop.run_app(&mut app)?;
    app.outcome?;
    assert!(
        app.pipe
            .picture(0)?
            .pixels
            .iter()
            .any(|&pixel| pixel != [0; 3]),
        "the torus was drawn"
    );
    Ok(())
}
