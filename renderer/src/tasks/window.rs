//! The windows of a process. One thread runs winit's event loop for all of its draw tasks, since a
//! process can have only one, and so that the mouse is heard while a slow frame is being drawn.

use std::sync::{
    Arc, OnceLock, Weak,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering},
    mpsc::{Sender, channel},
};

use orrery_input::{Button, Key, WindowEvent as Input};
use winit::{
    application::ApplicationHandler,
    dpi::PhysicalSize,
    event::{MouseButton, MouseScrollDelta, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy},
    keyboard::{KeyCode, PhysicalKey},
    platform::x11::EventLoopBuilderExtX11,
    window::WindowId,
};

use super::{desktop, panes::Panes};
use crate::Error;

/// How far a touchpad scrolls for one step of a wheel.
const PIXELS_A_STEP: f64 = 40.0;

/// An open window. It closes when this and every clone of `handle` are dropped.
pub(super) struct OpenWindow {
    pub handle: Arc<winit::window::Window>,
    pub panes: Panes,
    /// The screen that the pointer was last on.
    pointed: AtomicUsize,
    /// Width and height in one word. It guards no other data, nor do `pointed` and `closed`.
    size: AtomicU64,
    closed: AtomicBool,
    sink: Box<dyn Fn(Input) + Send + Sync>,
}

struct Request {
    name: String,
    keys: orrery_config::Window,
    panes: Panes,
    sink: Box<dyn Fn(Input) + Send + Sync>,
    reply: Sender<Result<Arc<OpenWindow>, Error>>,
}

impl OpenWindow {
    /// Opens a window. `sink` gets its mouse and keyboard.
    pub fn new(
        name: &str,
        keys: orrery_config::Window,
        panes: Panes,
        sink: impl Fn(Input) + Send + Sync + 'static,
    ) -> Result<Arc<Self>, Error> {
        static EVENT_LOOP: OnceLock<Result<EventLoopProxy<Request>, String>> = OnceLock::new();
        let proxy = EVENT_LOOP
            .get_or_init(start)
            .clone()
            .map_err(Error::Window)?;
        let (reply, opened) = channel();
        let _ = proxy.send_event(Request {
            name: name.into(),
            keys,
            panes,
            sink: Box::new(sink),
            reply,
        });
        opened
            .recv()
            .unwrap_or_else(|_| Err(Error::Window("the display has gone".into())))
    }

    pub fn size(&self) -> [u32; 2] {
        bytemuck::cast(self.size.load(Ordering::Relaxed))
    }

    /// Whether the user has closed it, or pressed Escape in it.
    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    fn resized(&self, size: PhysicalSize<u32>) {
        if size.width > 0 && size.height > 0 {
            self.size
                .store(bytemuck::cast([size.width, size.height]), Ordering::Relaxed);
        }
    }

    /// Outside all panes, as in a long drag, the pointer still counts from the last one.
    fn pointer(&self, point: [f64; 2]) -> Option<Input> {
        let shares = || (self.panes.at(self.size())).map(|pane| (pane.screen, pane.share(point)));
        let last = self.pointed.load(Ordering::Relaxed);
        let (screen, [x, y]) = shares()
            .rfind(|(_, share)| share.iter().all(|share| (0.0..1.0).contains(share)))
            .or_else(|| shares().find(|&(screen, _)| screen == last))?;
        self.pointed.store(screen, Ordering::Relaxed);
        Some(Input::pointer(screen, x, y))
    }

    fn hear(&self, event: WindowEvent) -> Option<Input> {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => {
                self.closed.store(true, Ordering::Relaxed)
            }
            WindowEvent::Resized(size) => self.resized(size),
            WindowEvent::Focused(false) => return Some(Input::blur()),
            WindowEvent::CursorMoved { position, .. } => return self.pointer(position.into()),
            WindowEvent::MouseInput { state, button, .. } => {
                let button = match button {
                    MouseButton::Left => Button::Left,
                    MouseButton::Middle => Button::Middle,
                    MouseButton::Right => Button::Right,
                    _ => return None,
                };
                return Some(Input::button(button, state.is_pressed()));
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return Some(Input::wheel(match delta {
                    MouseScrollDelta::LineDelta(_, steps) => steps,
                    MouseScrollDelta::PixelDelta(pixels) => (pixels.y / PIXELS_A_STEP) as f32,
                }));
            }
            WindowEvent::KeyboardInput {
                event,
                is_synthetic,
                ..
            } if !event.repeat => match event.physical_key {
                PhysicalKey::Code(KeyCode::Escape) if event.state.is_pressed() && !is_synthetic => {
                    self.closed.store(true, Ordering::Relaxed);
                }
                PhysicalKey::Code(code) => {
                    return Some(Input::key(key(code)?, event.state.is_pressed()));
                }
                PhysicalKey::Unidentified(_) => {}
            },
            _ => {}
        }
        None
    }
}

fn key(code: KeyCode) -> Option<Key> {
    // winit names its codes as the W3C does.
    Key::from_code(&format!("{code:?}"))
}

/// Starts the event loop's thread, which lasts as long as the process.
fn start() -> Result<EventLoopProxy<Request>, String> {
    let (reply, started) = channel();
    let serve = move || match EventLoop::with_user_event().with_any_thread(true).build() {
        Ok(event_loop) => {
            let _ = reply.send(Ok(event_loop.create_proxy()));
            let mut windows = Windows::default();
            let _ = event_loop.run_app(&mut windows);
            windows
                .0
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(|window| window.closed.store(true, Ordering::Relaxed));
        }
        Err(error) => _ = reply.send(Err(cause(error))),
    };
    // Winit warns of the display's quirks, about which users can do nothing.
    let run = || tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), serve);
    std::thread::Builder::new()
        .name("windows".into())
        .spawn(run)
        .map_err(cause)?;
    started.recv().unwrap_or_else(|_| {
        Err("a library of the window system, such as libxkbcommon-x11, is missing".into())
    })
}

/// Winit's errors open with a place in its own source, which tells users nothing.
fn cause(error: impl ToString) -> String {
    let text = error.to_string();
    text.split_once(": ")
        .filter(|(place, _)| place.contains(".rs:"))
        .map_or(&*text, |(_, cause)| cause)
        .to_owned()
}

#[derive(Default)]
struct Windows(Vec<Weak<OpenWindow>>);

impl ApplicationHandler<Request> for Windows {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn user_event(&mut self, event_loop: &ActiveEventLoop, request: Request) {
        let Request {
            name,
            keys,
            panes,
            sink,
            reply,
        } = request;
        let opened = desktop::attributes(event_loop, &name, &keys, panes.size)
            .map_err(Error::Monitor)
            .and_then(|attributes| {
                (event_loop.create_window(attributes)).map_err(|error| Error::Window(cause(error)))
            })
            .map(|handle| {
                let size = AtomicU64::new(bytemuck::cast(panes.size));
                let window = Arc::new(OpenWindow {
                    handle: Arc::new(handle),
                    panes,
                    pointed: AtomicUsize::new(usize::MAX),
                    size,
                    closed: AtomicBool::new(false),
                    sink,
                });
                window.resized(window.handle.inner_size());
                self.0.retain(|window| window.strong_count() > 0);
                self.0.push(Arc::downgrade(&window));
                window
            });
        let _ = reply.send(opened);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        if let Some(window) = self
            .0
            .iter()
            .filter_map(Weak::upgrade)
            .find(|window| window.handle.id() == id)
            && let Some(input) = window.hear(event)
        {
            (window.sink)(input);
        }
    }
}
