//! A task that checks the editors' work in every tick, and counts each breach by its kind.

use std::collections::HashMap;

use orrery::Counter;
use orrery::prelude::*;

use crate::editor::{Counted, MARKS, Tally};

#[derive(Deserialize)]
pub(crate) struct Auditor {
    /// Its counters, which outlast it, so that it also checks across its own restarts.
    #[serde(skip)]
    counters: HashMap<String, Counter>,
    /// The editors that it has had an event from in this life.
    #[serde(skip)]
    heard: Vec<String>,
}

impl Auditor {
    fn counter(&mut self, cx: &Context, name: &str) -> Result<&Counter> {
        if !self.counters.contains_key(name) {
            self.counters.insert(name.into(), cx.counter(name)?);
        }
        Ok(&self.counters[name])
    }

    fn require(&mut self, cx: &Context, holds: bool, breach: &str) -> Result<()> {
        self.counter(cx, breach)
            .map(|counter| counter.add(u64::from(!holds)))
    }
}

impl Task for Auditor {
    fn access(&self) -> Access {
        Access::read_only()
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let events = cx.events::<Counted>()?;
        let mut counts = HashMap::new();
        for tally in cx
            .scene
            .records()
            .filter_map(|record| record.cast::<Tally>())
        {
            let top = cx
                .scene
                .users(tally.id())
                .next()
                .ok_or_else(|| anyhow!("a tally has no node"))?;
            let (name, count) = (cx.scene.get::<Node>(top)?.name(), tally.count());
            let holds_count = |leaf| {
                cx.scene
                    .get::<Transform>(leaf)
                    .is_ok_and(|leaf| leaf.position().x == count as f32)
            };
            let is_whole = cx.scene.children(top).all(holds_count)
                && tally.cloud().iter().all(|&item| item == count)
                && (0..count.min(MARKS as u32))
                    .all(|back| tally.marks()[(count - back) as usize % MARKS] == count - back);
            self.require(cx, is_whole, "partial commits")?;
            self.require(
                cx,
                counts.insert(name.to_owned(), count).is_none(),
                "populated twice",
            )?;
            let seen = self.counter(cx, &format!("seen {name}"))?;
            let before = seen.get();
            seen.set(count.into());
            self.require(cx, before <= count.into(), "lost commits")?;
        }
        for Counted { editor, count, .. } in events {
            let last = self.counter(cx, &format!("heard {editor}"))?;
            let before = last.get();
            last.set(count.into());
            self.require(cx, before < count.into(), "repeated events")?;
            self.require(
                cx,
                counts.get(&editor).is_none_or(|&seen| seen >= count),
                "early events",
            )?;
            // Those that a killed predecessor had taken are not handed out again.
            let may_skip = cx.is_restart() && !self.heard.contains(&editor);
            self.require(
                cx,
                may_skip || before + 1 == u64::from(count),
                "skipped events",
            )?;
            self.heard.retain(|name| *name != editor);
            self.heard.push(editor);
        }
        Ok(())
    }
}
