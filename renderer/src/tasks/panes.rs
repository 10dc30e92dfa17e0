//! Where a window's screens lie in it. They grow and shrink with the window.

use orrery_config::Topology;

/// One screen's part of a window, in pixels from its upper left.
#[derive(Clone, Copy)]
pub(super) struct Pane {
    /// The screen's index in the topology.
    pub screen: usize,
    pub position: [u32; 2],
    pub size: [u32; 2],
}

impl Pane {
    /// Where a point of the window lies in the pane, from 0 to 1 if it is inside.
    pub fn share(&self, point: [f64; 2]) -> [f32; 2] {
        [0, 1].map(|axis| {
            ((point[axis] - f64::from(self.position[axis])) / f64::from(self.size[axis])) as f32
        })
    }
}

/// A window as the topology lays it out.
pub(super) struct Panes {
    pub size: [u32; 2],
    panes: Vec<Pane>,
}

impl Panes {
    /// Without a `size`, the window is just large enough.
    pub fn new(
        topology: &Topology,
        screens: impl Iterator<Item = usize>,
        size: Option<[u32; 2]>,
    ) -> Self {
        let pane = |screen: usize| Pane {
            screen,
            position: topology.screens[screen].position,
            size: topology.screens[screen].size,
        };
        let panes: Vec<_> = screens.map(pane).collect();
        let enough = [0, 1].map(|axis| {
            let ends = panes
                .iter()
                .map(|pane| pane.position[axis] + pane.size[axis]);
            ends.fold(1, u32::max)
        });
        Self {
            size: size.unwrap_or(enough),
            panes,
        }
    }

    /// The panes in a window of this size. Those that touch go on touching.
    pub fn at(&self, size: [u32; 2]) -> impl DoubleEndedIterator<Item = Pane> {
        let scaled = move |edge: u32, axis: usize| {
            (u64::from(edge) * u64::from(size[axis]) / u64::from(self.size[axis])) as u32
        };
        self.panes.iter().map(move |pane| {
            let position = [0, 1].map(|axis| scaled(pane.position[axis], axis));
            let end = [0, 1].map(|axis| scaled(pane.position[axis] + pane.size[axis], axis));
            Pane {
                screen: pane.screen,
                position,
                size: [0, 1].map(|axis| (end[axis] - position[axis]).max(1)),
            }
        })
    }
}
