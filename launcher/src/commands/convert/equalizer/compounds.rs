//! Compounds give walls to channels that no canvas has, and share a picture among pipes.

use anyhow::Result;

use super::resources::Resources;
use super::{Picture, eyes, frustum, viewport};
use crate::commands::convert::geometry::{Area, Wall};
use crate::commands::convert::site::{Keys, Site};
use crate::commands::convert::tree::Element;

/// The channels that help with a picture, and how.
pub(super) struct Split {
    kind: &'static str,
    helpers: Vec<usize>,
    is_balanced: bool,
}

impl Split {
    pub fn write(
        &self,
        channel: usize,
        resources: &mut Resources,
        keys: &mut Keys,
        site: &mut Site,
    ) -> Result<()> {
        let mut draws = Vec::new();
        for &channel in [channel].iter().chain(&self.helpers) {
            draws.push(resources.draw(channel, site)?);
        }
        keys.set("draw", draws).set("split", self.kind);
        if !self.is_balanced && matches!(self.kind, "tiles" | "data") {
            keys.set("balance", false);
        }
        Ok(())
    }
}

/// What a compound takes from those around it.
#[derive(Clone, Copy, Default)]
struct Inherited<'a> {
    wall: Option<Wall>,
    eyes: Option<[bool; 2]>,
    mode: Option<&'a Element>,
}

struct Walk<'a, 'b> {
    resources: &'b Resources<'b>,
    pictures: &'b mut Vec<Picture<'a>>,
    site: &'b mut Site,
}

pub(super) fn read<'a>(
    config: &'a Element,
    resources: &Resources,
    pictures: &mut Vec<Picture<'a>>,
    site: &mut Site,
) -> Result<()> {
    let mut walk = Walk {
        resources,
        pictures,
        site,
    };
    config
        .all("compound")
        .try_for_each(|compound| walk.visit(compound, Inherited::default()))
}

fn is_source(compound: &Element) -> bool {
    compound
        .peek("outputframe")
        .or(compound.peek("outputtiles"))
        .is_some()
}

impl<'a> Walk<'a, '_> {
    fn visit(&mut self, compound: &'a Element, outer: Inherited<'a>) -> Result<()> {
        _ = (compound.get("name"), compound.get("swapbarrier"));
        let mode = compound
            .get("attributes")
            .and_then(|attributes| attributes.get("stereo_mode"));
        let part = |wall: Wall| viewport(compound).map(|area| wall.part(area));
        let own = Inherited {
            wall: frustum(compound)?.or(outer.wall).map(part).transpose()?,
            eyes: eyes(compound).or(outer.eyes),
            mode: mode.or(outer.mode),
        };
        let Some(channel) = compound.get("channel") else {
            return compound
                .all("compound")
                .try_for_each(|child| self.visit(child, own));
        };
        let Some(index) = self.picture(compound, channel, own)? else {
            self.site.skip(
                compound,
                "a compound for a layout, view or channel that is not shown",
            );
            return Ok(());
        };
        let picture = &mut self.pictures[index];
        picture.mode = own.mode.or(picture.mode);
        if own.eyes == Some([false; 2]) && picture.eyes != [false; 2] {
            self.site.skip(
                compound,
                "a compound for the mono mode of a view that starts in stereo",
            );
        } else if compound.children.iter().any(is_source) {
            self.pictures[index].split = self.split(compound, index)?;
        } else {
            let mut others = compound
                .all("compound")
                .filter(|child| child.peek("channel").is_some());
            others.try_for_each(|child| self.visit(child, own))?;
        }
        Ok(())
    }

    /// The picture that a compound draws. It is made here if the compound has its own wall.
    fn picture(
        &mut self,
        compound: &'a Element,
        channel: &Element,
        own: Inherited,
    ) -> Result<Option<usize>> {
        if channel.values.is_empty() {
            channel.pass();
            let is_meant = |picture: &Picture| {
                picture
                    .origin
                    .as_ref()
                    .is_some_and(|origin| origin.is_at(channel))
            };
            return Ok(self.pictures.iter().position(is_meant));
        }
        let channel = self.resources.channel(channel)?;
        let known = self
            .pictures
            .iter()
            .position(|picture| picture.channel == channel);
        let (None, Some(wall)) = (known, own.wall) else {
            return Ok(known);
        };
        self.pictures.push(Picture {
            element: compound,
            channel,
            area: Area::WHOLE,
            wall,
            observer: 0,
            eyes: own.eyes.unwrap_or_default(),
            mode: None,
            origin: None,
            split: None,
        });
        Ok(Some(self.pictures.len() - 1))
    }

    fn split(&mut self, compound: &Element, picture: usize) -> Result<Option<Split>> {
        let (picture, resources) = (&self.pictures[picture], self.resources);
        let parts: Vec<_> = compound.all("compound").collect();
        let mut channels = vec![picture.channel];
        for part in &parts {
            let named = part
                .peek("channel")
                .filter(|channel| !channel.values.is_empty());
            if let Some(channel) = named.map(|name| resources.channel(name)).transpose()?
                && !channels
                    .iter()
                    .any(|&other| resources.share_a_pipe(channel, other))
            {
                channels.push(channel);
            }
        }
        let balancer = compound.any(&["load_equalizer", "tree_equalizer", "tile_equalizer"]);
        let by_data = balancer
            .and_then(|balancer| balancer.get("mode"))
            .is_some_and(|mode| mode.says("DB"));
        let any_has = |name| {
            parts.iter().any(|part| {
                part.peek(name).is_some()
                    || part
                        .peek("compound")
                        .is_some_and(|inner| inner.peek(name).is_some())
            })
        };
        let kind = match () {
            () if channels.len() == 1 => None,
            () if any_has("eye") => {
                (channels.len() == 2 && picture.eyes == [true; 2]).then_some("eyes")
            }
            () if by_data || any_has("range") => Some("data"),
            () if any_has("period") => Some("frames"),
            () if balancer.is_some() || any_has("viewport") => Some("tiles"),
            () => None,
        };
        parts
            .iter()
            .copied()
            .chain(compound.all("inputframe"))
            .for_each(Element::pass);
        let is_nested = parts.iter().any(|part| part.peek("compound").is_some());
        let has_shares = balancer.is_none() && matches!(kind, Some("tiles" | "data"));
        match kind {
            None => self.site.note(
                compound,
                "not carried over: this way of sharing a picture; one pipe draws it",
            ),
            Some(kind) if is_nested || has_shares => {
                let message = format!(
                    "not carried over: each pipe's exact share, and compounds within it; the pipes take equal shares of \"{kind}\""
                );
                self.site.note(compound, message);
            }
            Some(_) => {}
        }
        Ok(kind.map(|kind| Split {
            kind,
            helpers: channels.split_off(1),
            is_balanced: balancer.is_some(),
        }))
    }
}
