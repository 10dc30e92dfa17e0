//! What a run is busy with, for as long as somebody may be waiting for it.

use super::Supervisor;
use crate::progress::Progress;

impl Supervisor {
    pub(super) fn show_progress(&self, progress: &mut Option<Progress>) {
        match self.activity() {
            Some((doing, share)) => progress
                .get_or_insert_with(|| Progress::begin(&doing))
                .turn_to(doing, share),
            None => *progress = None,
        }
    }

    fn activity(&self) -> Option<(String, Option<f64>)> {
        let plan = &self.plan;
        if self.stopped_ns.is_some() {
            return Some(("ending the run".into(), None));
        }
        if self.clock.is_none() {
            let members = self.members.iter();
            let late = members.filter(|member| !member.is_ready() && !member.is_gone());
            return Some(match late.count() {
                0 => ("the other hosts are not ready".into(), None),
                late => (format!("starting, with {late} to come"), None),
            });
        }
        // A window shows how far the run is, and one with no end has nothing to wait for.
        let frames = plan.frames.map(|all| all as f64 / plan.topology.frame.rate);
        let end = frames.into_iter().chain(plan.seconds).reduce(f64::min)?;
        let is_unwatched = plan.headless || plan.stepped;
        (is_unwatched && plan.topology.here() == 0)
            .then(|| ("running".into(), Some(self.seconds() / end)))
    }
}
