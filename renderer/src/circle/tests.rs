//! Whole circles on a simulated network and clock, with delays, loss, deaths and partitions.

use super::*;

const PIPES: usize = 16;

enum Doing {
    /// Until this millisecond.
    Drawing(u64),
    Waiting,
}

struct Pipe {
    circle: Circle,
    step: Step,
    doing: Doing,
    /// Each frame shown, with the millisecond and the sample.
    shown: Vec<(u64, u64, Sample)>,
}

struct Network {
    pipes: Vec<Pipe>,
    start: Instant,
    now: u64,
    flying: VecDeque<(usize, usize, Ballot, Word)>,
    random: fastrand::Rng,
    loss: f32,
    /// Words pass only within a side. A pipe on none stands still, and its words wait for it.
    sides: [Option<u8>; PIPES],
    bytes: usize,
    news: Vec<News>,
}

impl Network {
    fn new() -> Self {
        let start = Instant::now();
        Self {
            pipes: (0..PIPES).map(|me| Self::pipe(me, 0, start)).collect(),
            start,
            now: 0,
            flying: VecDeque::new(),
            random: fastrand::Rng::with_seed(1),
            loss: 0.0,
            sides: [Some(0); PIPES],
            bytes: 0,
            news: Vec::new(),
        }
    }

    fn pipe(me: usize, frame: u64, now: Instant) -> Pipe {
        let deadline = Duration::from_millis(250);
        let rules = Rules {
            me,
            tasks: (0..PIPES).collect(),
            members: (0..PIPES).collect(),
            deadline,
            first_deadline: deadline,
            stress: None,
        };
        let mut random = fastrand::Rng::with_seed(me as u64);
        let take = move || Sample {
            poses: vec![Some([random.f32(); 7])],
            stamp_ns: 1 << 50,
        };
        Pipe {
            circle: Circle::new(rules, take, now),
            step: Step::latch(frame),
            doing: Doing::Drawing(0),
            shown: Vec::new(),
        }
    }

    fn run(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds {
            self.now += 1;
            let now = self.start + Duration::from_millis(self.now);
            for (from, to, ballot, word) in std::mem::take(&mut self.flying) {
                match self.sides[to] {
                    None => self.flying.push_back((from, to, ballot, word)),
                    _ if self.random.f32() < self.loss => {}
                    _ => self.pipes[to].circle.hear(from, ballot, word, now),
                }
            }
            (0..PIPES).for_each(|me| self.turn(me, now));
        }
    }

    fn turn(&mut self, me: usize, now: Instant) {
        let (pipe, sides) = (&mut self.pipes[me], self.sides);
        if sides[me].is_none() {
            return;
        }
        if matches!(pipe.doing, Doing::Drawing(until) if until <= self.now) {
            pipe.circle.arrive(pipe.step, 500, now);
            pipe.doing = Doing::Waiting;
        }
        self.news
            .extend(pipe.circle.act(now, |tasks, ballot, word| {
                for &to in tasks {
                    self.bytes += 1 + postcard::to_stdvec(&(ballot, word)).unwrap().len();
                    if sides[to].is_none() || sides[to] == sides[me] {
                        self.flying.push_back((me, to, ballot, word.clone()));
                    }
                }
            }));
        let (Some(verdict), frame) = (pipe.circle.verdict(), pipe.step.frame()) else {
            return;
        };
        pipe.step = match verdict {
            Verdict::Missed { next } | Verdict::Late { next } => Step::latch(next.max(frame + 1)),
            Verdict::Go if pipe.step.is_swap() => {
                let sample = pipe.circle.sample(frame).unwrap().clone();
                pipe.shown.push((frame, self.now, sample));
                Step::latch(frame + 1)
            }
            Verdict::Go => Step::swap(frame),
        };
        pipe.doing = Doing::Drawing(self.now + self.random.u64(..6));
    }

    /// Checks that these pipes have shown the same frames and samples since then, and gives the
    /// longest that any of them went without a frame.
    fn together(&self, pipes: std::ops::Range<usize>, since: u64) -> u64 {
        let shown = &self.pipes[pipes.start].shown;
        let (before, after) = shown.split_at(shown.partition_point(|shown| shown.1 < since));
        let after = &after[..after.len() - 1];
        assert!(after.len() > 5);
        for pipe in &self.pipes[pipes] {
            let own = pipe.shown.iter().skip_while(|own| own.0 < after[0].0);
            let own = own.take(after.len()).map(|own| (own.0, &own.2));
            assert!(own.eq(after.iter().map(|shown| (shown.0, &shown.2))));
        }
        let times = before.last().into_iter().chain(after);
        let times: Vec<_> = times.map(|shown| shown.1).collect();
        times.windows(2).map(|two| two[1] - two[0]).max().unwrap()
    }

    fn left_out(&self) -> std::collections::BTreeSet<usize> {
        let task = |news: &News| match *news {
            News::LeftOut { task, .. } => Some(task),
            _ => None,
        };
        self.news.iter().filter_map(task).collect()
    }
}

#[test]
fn sixteen_pipes_show_the_same_frames_and_samples_for_under_90_bytes_each() {
    let mut network = Network::new();
    network.run(2000);
    assert!(network.together(0..PIPES, 0) < 20 && network.left_out().is_empty());
    let each = network.bytes / network.pipes[0].shown.len() / (PIPES - 1);
    assert!(each < 90, "{each}");
}

#[test]
fn lost_words_are_said_again() {
    let mut network = Network::new();
    network.loss = 0.05;
    network.run(5000);
    network.together(0..PIPES, 0);
}

#[test]
fn frozen_pipes_are_named_and_left_out_within_a_second_and_rejoin() {
    for (frozen, others) in [(15..16, 0..15), (0..1, 1..16), (0..8, 8..16)] {
        let mut network = Network::new();
        network.run(200);
        network.sides[frozen.clone()].fill(None);
        network.run(1500);
        assert!(network.together(others, 220) < 700);
        assert!(network.left_out().into_iter().eq(frozen.clone()));

        let shown = network.pipes[frozen.start].shown.len();
        let current = network.pipes[frozen.end % PIPES].step.frame();
        network.sides.fill(Some(0));
        network.run(500);
        assert!(network.together(0..PIPES, 1800) < 20);
        assert!(network.pipes[frozen.start].shown[shown].0 + 1 >= current);
    }
}

#[test]
fn a_healed_partition_has_one_leader_again() {
    let mut network = Network::new();
    network.run(200);
    network.sides[..5].fill(Some(1));
    network.run(1500);
    assert!(
        network
            .together(0..5, 220)
            .max(network.together(5..PIPES, 220))
            < 700
    );
    network.sides.fill(Some(0));
    network.run(1000);
    assert!(network.together(0..PIPES, 2300) < 20);
}

#[test]
fn a_leader_that_restarts_shows_no_frame_of_its_own() {
    for away in [20, 1000] {
        let mut network = Network::new();
        network.run(200);
        network.sides[0] = Some(1);
        network.run(away);
        let now = network.start + Duration::from_millis(network.now);
        network.pipes[0] = Network::pipe(0, network.pipes[1].step.frame(), now);
        network.sides[0] = Some(0);
        network.run(500);
        network.together(0..PIPES, 0);
    }
}
