//! The cull task. After each of the app's ticks it makes that frame's draw list, puts it in the
//! arena and names it in its ring.

use std::collections::VecDeque;

use orrery_actors::{Clock, Context, Result, Task};
use orrery_config::kind;
use orrery_input::{Head, Home, Stance};
use orrery_shm::{Buffer, CellReader, CellWriter, Handle, RingReader, RingWriter};

use super::{
    blank::Blank,
    latch,
    orders::Orders,
    ports::{self, Awaited, Culled, Drawn},
    screens::{screen_of, screens_of},
    viewers::OtherHeads,
    viewpoint::Viewpoints,
};
use crate::{Culler, Extensions, Screen, Shot, Stages, Viewer, list::Holds};

/// How many lists stay alive for draw tasks: the deepest pipeline twice over, and those of a shared
/// screen that wait to be shown.
const LISTS_KEPT: usize = 8;
/// How many frames the statistics overlay shows.
const HISTORY: usize = 6;

/// A list, its layouts, and the buffers that it names.
type Kept = (Buffer<u8>, Option<Buffer<u8>>, Vec<Holds>);

pub(super) struct Cull {
    culler: Culler,
    /// Those that it serves, which have `names`, and then those of other culls.
    screens: Vec<Screen>,
    names: Vec<String>,
    orders: Orders,
    /// Those that it serves, and then the shares of the pipes that it feeds.
    parts: Vec<Screen>,
    others: Vec<Viewer>,
    other_heads: OtherHeads,
    sizes: Vec<Awaited<CellReader<[u32; 2]>>>,
    head: Awaited<CellReader<Head>>,
    head_stamp_ns: u64,
    stance: Option<Stance>,
    /// Once the scene has had something in it.
    home: Option<Home>,
    /// The first cull task writes the home, and the others read it.
    home_cell: Option<CellWriter<Home>>,
    ring: RingWriter,
    viewpoints: Viewpoints,
    kept: VecDeque<Kept>,
    history: VecDeque<Stages>,
    drawn: Option<Awaited<RingReader>>,
    blank: Blank,
}

impl Cull {
    pub fn new(cx: &mut Context, extensions: Extensions) -> Result<Self> {
        let (topology, arena) = (&cx.plan().topology, cx.arena());
        let is_first = topology
            .tasks_of(kind::CULL)
            .next()
            .is_some_and(|first| first.name == cx.name());
        let mut screens = screens_of(topology, cx.name())?;
        let served = screens.iter().map(|&(index, _)| &topology.screens[index]);
        let first_screen = served.clone().next();
        let names = served.map(|keys| keys.name.clone()).collect();
        for index in 0..topology.screens.len() {
            if screens.iter().all(|&(known, _)| known != index) {
                screens.push((index, screen_of(topology, index)?));
            }
        }
        Ok(Self {
            culler: Culler::new(extensions, &topology.folder),
            screens: screens.iter().map(|&(_, screen)| screen).collect(),
            names,
            orders: Orders::new(cx)?,
            parts: Vec::new(),
            others: OtherHeads::at_start(topology),
            other_heads: OtherHeads::new(topology),
            sizes: (screens.iter())
                .map(|&(index, _)| Awaited::new(ports::size_cell(index)))
                .collect(),
            head: Awaited::new(Head::CELL),
            head_stamp_ns: 0,
            stance: Stance::find(&cx.scene),
            // After a restart the viewer stays where it was, however the scene has grown.
            home: Awaited::<CellReader<Home>>::new(Home::CELL)
                .read(arena)
                .filter(|_| cx.is_restart()),
            home_cell: is_first.then(|| arena.cell(Home::CELL)).transpose()?,
            ring: ports::ring(arena, &Culled::ring(cx.name()))?,
            viewpoints: Viewpoints::new(cx)?,
            kept: VecDeque::new(),
            history: VecDeque::new(),
            drawn: first_screen.map(|screen| Awaited::new(Drawn::ring(screen.draw.first()))),
            blank: Blank::new(topology.tasks_of(kind::CULL).count() == 1),
        })
    }

    /// Frames the topology's models, or else the whole scene, as they first appear.
    fn home(&mut self, cx: &Context) -> Home {
        if let Some(home) = self.home {
            return home;
        }
        let topology = &cx.plan().topology;
        let models: Vec<_> = topology
            .models
            .iter()
            .filter_map(|model| cx.scene.find(&model.name).ok())
            .collect();
        let bounds = [
            self.culler.bounds_below(&cx.scene, &models),
            self.culler.bounds(),
        ]
        .into_iter()
        .find(|bounds| !bounds.is_empty());
        let home = Home::new(topology, bounds.map(|bounds| (bounds.min, bounds.max)));
        self.home_cell.iter_mut().for_each(|cell| cell.write(&home));
        self.home = bounds.map(|_| home);
        home
    }

    /// The app's stage lasts from the frame's time until the frame reaches cull.
    fn remember(&mut self, cx: &Context, cull: [u64; 2]) {
        let app = cx
            .clock()
            .map(|clock| [seconds(clock.epoch_ns()) + cx.time(), seconds(cull[0])]);
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(Stages::new(
            cx.tick_number(),
            [app.unwrap_or_default(), cull.map(seconds), [0.0; 2]],
        ));
    }

    /// Enters the frames that have been drawn since the last call.
    fn hear_of_drawn(&mut self, cx: &Context) {
        while let Some(drawn) = self
            .drawn
            .as_mut()
            .and_then(|ring| ring.pop::<Drawn>(cx.arena()))
        {
            let stages = self
                .history
                .iter_mut()
                .find(|stages| stages.frame == drawn.frame);
            stages.into_iter().for_each(|stages| {
                stages.spans[2] =
                    [drawn.end_ns.saturating_sub(drawn.took_ns), drawn.end_ns].map(seconds)
            });
        }
    }
}

fn seconds(stamp: u64) -> f64 {
    stamp as f64 / 1e9
}

fn processor_ns() -> u64 {
    let used = nix::time::ClockId::CLOCK_THREAD_CPUTIME_ID.now();
    used.map_or(0, |time| std::time::Duration::from(time).as_nanos() as u64)
}

impl Task for Cull {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        Ok(self.culler.update(&cx.scene)?)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let began_ns = Clock::stamp_ns();
        self.hear_of_drawn(cx);
        self.culler.update(&cx.scene)?;
        let (home, arena, keys) = (self.home(cx), cx.arena(), &cx.plan().topology.viewer);
        let (updated_ns, used_ns) = (Clock::stamp_ns(), processor_ns());

        let head = self.head.read(arena).unwrap_or_else(|| Head::at(&home));
        let stance = self.stance.filter(|stance| stance.is_kept(&cx.scene));
        let head = stance.map_or(head, |stance| stance.head(&cx.scene, &home, head.stamp_ns));
        let mut viewer = Viewer {
            position: head.position,
            rotation: head.rotation,
            room_position: head.room_position,
            room_rotation: head.room_rotation,
            eye_separation: keys.eye_separation,
            near: home.near,
            far: home.far,
        };
        match stance {
            Some(stance) => OtherHeads::take(stance, &cx.scene, &mut self.others),
            None => _ = self.other_heads.read(arena, &mut self.others),
        }
        let is_tracked = cx.plan().topology.head_devices().next().is_some();
        let is_tracked = self.viewpoints.of_cull(cx, &mut viewer, is_tracked)?;
        for (screen, size) in self.screens.iter_mut().zip(&mut self.sizes) {
            screen.size = size.read(arena).unwrap_or(screen.size);
        }
        let head_is_new =
            std::mem::replace(&mut self.head_stamp_ns, head.stamp_ns) != head.stamp_ns;
        let (screens, neighbours) = self.screens.split_at(self.names.len());
        let coarseness = self.orders.begin(cx.tick_number());
        self.culler.set_coarseness(coarseness);
        screens.clone_into(&mut self.parts);
        let layouts = self
            .orders
            .divide(cx.tick_number(), &mut self.parts, arena)?;
        let shot = Shot {
            others: &self.others,
            neighbours,
            names: &self.names,
            margin: if is_tracked {
                latch::MARGIN
            } else {
                Default::default()
            },
            background: keys.background.into(),
            frame: cx.tick_number(),
            seconds: cx.time(),
            input_ns: cx
                .input_stamp()
                .or(head_is_new.then_some(head.stamp_ns))
                .unwrap_or(0),
            history: self.history.make_contiguous(),
            patient: cx.plan().stepped,
            ..Shot::new(viewer, &self.parts)
        };
        let (bytes, list) = self.culler.cull_to_arena(&cx.scene, &shot)?;

        let oldest = (self.kept.len() == LISTS_KEPT)
            .then(|| self.kept.pop_front())
            .flatten();
        let mut holds = oldest.map(|(.., holds)| holds).unwrap_or_default();
        holds.clone_from(&list.holds);
        let ended_ns = Clock::stamp_ns();
        let culled = Culled {
            frame: list.frame(),
            list: bytes.handle(),
            layouts: layouts.as_ref().map_or(Handle::EMPTY, Buffer::handle),
            coarseness: coarseness.into(),
            cull_ns: ended_ns - updated_ns,
            processor_ns: processor_ns() - used_ns,
            visible: list.visible() as u64,
        };
        self.ring.push(bytemuck::bytes_of(&culled))?;
        self.kept.push_back((bytes, layouts, holds));
        let bounds = || self.culler.bounds();
        self.blank
            .note(cx.time(), culled.visible as usize, viewer, bounds);

        self.culler
            .faults()
            .for_each(|fault| tracing::error!("{fault}"));
        self.remember(cx, [began_ns, ended_ns]);
        Ok(())
    }

    fn stop(&mut self, _: &mut Context) -> Result<()> {
        self.blank.explain();
        Ok(())
    }
}
