//! A master and its tasks in one thread. Messages wait in queues until a test delivers them.

use std::collections::VecDeque;

use orrery_shm::Segments;
use orrery_vr_scene::sync::{self, ChangeList, Original, Update};
use orrery_vr_scene::{Access, Arena, Scene};

pub struct Task {
    pub scene: Scene,
    pub access: Access,
    /// All its commits that an update may not include yet, by number.
    pub unconfirmed: VecDeque<(u64, ChangeList)>,
    pub committed: u64,
    /// The last of its commits that the master has applied.
    pub applied: u64,
    /// The update in flight, `applied` when it was made, and whether it is a snapshot.
    pub in_flight: Option<(ChangeList, u64, bool)>,
}

pub struct Star {
    pub segments: Segments,
    pub master: Original,
    pub tasks: Vec<Task>,
}

fn number(task: usize) -> u8 {
    task as u8 + 2
}

impl Star {
    pub fn new(accesses: &[Access], build: impl FnOnce(&mut Scene)) -> Self {
        let segments = Segments::private(accesses.len() + 2, 64 << 20).unwrap();
        let arena = |segment| Arena::attach(&segments, segment).unwrap();
        let mut loaded = Scene::with(&arena(0), Default::default()).unwrap();
        build(&mut loaded);
        loaded.commit().unwrap();
        let mut master = Original::resume(&arena(1)).unwrap();
        master
            .commit(None, &sync::snapshot(&loaded).bytes, |_| false, || Ok(()))
            .unwrap();
        let task = |(task, access): (usize, &Access)| Task {
            scene: sync::replica(
                &arena(task + 2),
                number(task),
                Default::default(),
                access.clone(),
            )
            .unwrap(),
            access: access.clone(),
            unconfirmed: VecDeque::new(),
            committed: 0,
            applied: 0,
            in_flight: Some((master.attach(number(task), access), 0, true)),
        };
        let tasks = accesses.iter().enumerate().map(task).collect();
        let mut star = Self {
            segments,
            master,
            tasks,
        };
        star.settle();
        star
    }

    /// Ends a task's tick, and returns the size of its commit.
    pub fn commit(&mut self, task: usize) -> usize {
        let task = &mut self.tasks[task];
        sync::end_tick(&mut task.scene).unwrap();
        let list = sync::take_commit(&mut task.scene).unwrap();
        let size = list.bytes.len();
        if size > 0 {
            task.committed += 1;
            task.unconfirmed.push_back((task.committed, list));
        }
        size
    }

    /// Lets the master apply a task's next commit, if there is one.
    pub fn upload(&mut self, from: usize) -> bool {
        let next = self.tasks[from].applied + 1;
        let Some((_, list)) = self.tasks[from]
            .unconfirmed
            .iter()
            .find(|(number, _)| *number == next)
        else {
            return false;
        };
        let bytes = list.bytes.clone();
        let ready = |task: u8| self.tasks[task as usize - 2].in_flight.is_none();
        let done = self
            .master
            .commit(Some(number(from)), &bytes, ready, || Ok(()))
            .unwrap();
        self.tasks[from].applied = next;
        for task in done.forward_to {
            let task = &mut self.tasks[task as usize - 2];
            task.in_flight = Some((
                ChangeList {
                    bytes: bytes.clone(),
                    buffers: done.buffers.clone(),
                },
                task.applied,
                false,
            ));
        }
        true
    }

    /// Lets the master send a task its pending list, unless one is in flight.
    pub fn send(&mut self, to: usize) {
        let task = &mut self.tasks[to];
        task.in_flight
            .get_or_insert_with(|| (self.master.take_pending(number(to)), task.applied, false));
    }

    /// Lets a task apply the update in flight, and returns its size.
    pub fn receive(&mut self, task: usize) -> usize {
        let task = &mut self.tasks[task];
        let Some((list, applied, is_snapshot)) = task.in_flight.take() else {
            return 0;
        };
        task.unconfirmed.retain(|(number, _)| *number > applied);
        let update = if is_snapshot {
            Update::Snapshot(&list.bytes)
        } else {
            Update::Changes(&list.bytes)
        };
        sync::apply_update(
            &mut task.scene,
            update,
            task.unconfirmed.iter().map(|(_, list)| &list.bytes[..]),
        )
        .unwrap();
        task.scene.arena().collect();
        list.bytes.len()
    }

    /// Replaces the master as if it had been killed between two commits.
    pub fn restart_master(&mut self) {
        let arena = Arena::attach(&self.segments, 1).unwrap();
        std::mem::forget(std::mem::replace(
            &mut self.master,
            Original::resume(&arena).unwrap(),
        ));
        self.master.commit(None, &[], |_| false, || Ok(())).unwrap();
        for (at, task) in self.tasks.iter_mut().enumerate() {
            std::mem::forget(task.in_flight.replace((
                self.master.attach(number(at), &task.access),
                task.applied,
                true,
            )));
        }
        arena.release_inherited();
    }

    /// Delivers everything, and checks that every aspect then equals its part of the master's.
    pub fn settle(&mut self) {
        for task in 0..self.tasks.len() {
            self.commit(task);
            while self.upload(task) {}
        }
        for task in 0..self.tasks.len() {
            self.receive(task);
            self.send(task);
            self.receive(task);
            let scene = &self.tasks[task].scene;
            for record in scene.records() {
                for field in record.type_info().fields() {
                    let value = |scene: &Scene| {
                        scene
                            .text(record.id(), &field.name)
                            .map_err(|error| error.to_string())
                    };
                    assert_eq!(
                        value(scene),
                        value(self.master.scene()),
                        "task {task}: {record:?}.{}",
                        field.name
                    );
                }
            }
            assert_eq!(
                sync::digest(scene),
                self.master.digest(number(task)),
                "task {task}"
            );
        }
    }
}
