//! Gives each screen its pipes and its splits, and checks that the two fit each other.

use super::{check_reference, refuse, the_only};
use crate::{Error, Pipes, Split, Stereo, Topology};

const MOST_PIPES: usize = 64;
const DEEPEST: usize = 3;

pub(super) fn resolve(
    topology: &mut Topology,
    index: usize,
    draws: &[String],
) -> Result<(), Error> {
    let screen = &topology.screens[index];
    let key = |key| ["screen", screen.name.as_str(), key];
    let fail = |name, message: &str, help: &str| Err(refuse(topology, &key(name), message, help));
    let pipes = match &screen.draw {
        pipes if !pipes.is_unsaid() => pipes.clone(),
        _ if draws.contains(&screen.name) => screen.name.as_str().into(),
        _ => Pipes::One(the_only(topology, &key("draw"), "draw task", draws)?),
    };
    let names = pipes.names();
    if names.len() > MOST_PIPES {
        let message = format!("at most {MOST_PIPES} pipes can share a screen");
        return fail("draw", &message, "make several screens of it");
    }
    for (at, name) in names.iter().enumerate() {
        check_reference(topology, &key("draw"), "draw task", name, draws)?;
        if names[..at].contains(name) {
            let message = format!("`{name}` is named twice");
            return fail("draw", &message, "a pipe has one share of a screen");
        }
        let task = topology.task(name).filter(|_| names.len() > 1);
        if task.is_some_and(|task| task.rate.is_some()) {
            let message = format!("`{name}` has a rate of its own, so it would leave frames out");
            return fail("draw", &message, "remove its `rate`");
        }
    }
    let mut splits = screen.split.0.clone();
    let depth = depth_of(&pipes);
    if depth.max(splits.len()) > DEEPEST {
        let message = format!("splits nest at most {DEEPEST} deep");
        let name = if depth > DEEPEST { "draw" } else { "split" };
        return fail(name, &message, "make several screens of it");
    }
    if splits.is_empty() && depth == 1 {
        splits.push(Split::Tiles);
    }
    if splits.len() != depth && (depth > 0 || !splits.is_empty()) {
        let message = match depth {
            0 => "one pipe has nobody to share with".into(),
            _ => format!("`draw` has {depth} depth(s) of list, and each needs its split"),
        };
        let help = "write draw = [\"a\", \"b\"] with split = \"tiles\", or \
                    draw = [[\"a\", \"b\"], [\"c\", \"d\"]] with split = [\"eyes\", \"tiles\"]";
        return fail("split", &message, help);
    }
    match splits.iter().filter(|&&split| split == Split::Eyes).count() {
        0 => {}
        1 if screen.stereo != Stereo::Mono => {}
        1 => return fail("split", "a mono screen has one eye", "set `stereo`"),
        _ => {
            return fail(
                "split",
                "the eyes can be split once",
                "use \"tiles\" within",
            );
        }
    }
    if let Err((message, help)) = check_lists(&pipes, &splits) {
        return fail("draw", message, help);
    }
    if names.len() > 1 && splits.contains(&Split::Data) && screen.samples > 1 {
        let message = "a split by data keeps one depth for each pixel, so it cannot multisample";
        return fail("samples", message, "remove `samples`, or split by tiles");
    }
    if names.len() == 1 {
        splits.clear();
    }
    let pipes = match names[..] {
        [only] => only.into(),
        _ => pipes.clone(),
    };
    let screen = &mut topology.screens[index].keys;
    (screen.draw, screen.split.0) = (pipes, splits);
    Ok(())
}

fn depth_of(pipes: &Pipes) -> usize {
    match pipes {
        Pipes::One(_) => 0,
        Pipes::Several(parts) => 1 + parts.iter().map(depth_of).max().unwrap_or(0),
    }
}

fn check_lists(pipes: &Pipes, splits: &[Split]) -> Result<(), (&'static str, &'static str)> {
    let (Pipes::Several(parts), [split, within @ ..]) = (pipes, splits) else {
        return Ok(());
    };
    match (parts.len(), split) {
        (0, _) => Err(("a list names no pipe", "name a draw task in it")),
        (1 | 3.., Split::Eyes) => Err((
            "\"eyes\" takes two entries, the left and the right",
            "for more pipes nest them, as in [[\"a\", \"b\"], [\"c\", \"d\"]] with split = [\"eyes\", \"tiles\"]",
        )),
        _ => parts.iter().try_for_each(|part| check_lists(part, within)),
    }
}
