//! `orrery convert`. Each format is parsed into one kind of `tree`, which remembers what was read
//! of it, so that all the rest can be named. The readers fill a `site`, which becomes the topology.
//! Nothing here looks up or contacts a host.

mod equalizer;
mod geometry;
mod sgct;
mod site;
mod tree;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use orrery_config::text::{self, printable};
use orrery_config::{Options, Topology};

use self::site::Site;
use self::tree::Element;
use crate::failure::{Failure, print};

const LARGEST_FILE: u64 = 8 << 20;

/// Print a topology made from an SGCT or Equalizer display file, and name what it leaves out
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery convert cave.eqc > cave.toml\n  orrery convert dome.json --local > preview.toml"
)]
pub(crate) struct Args {
    /// SGCT's JSON or XML, or Equalizer's .eqc
    file: PathBuf,
    /// Leave out the hosts and the trackers, to try the screens on this machine
    #[arg(long)]
    local: bool,
    /// The monitors' pixels, for windows that the file gives no size in pixels
    #[arg(long, value_name = "WxH", value_parser = super::view::size, default_value = "1920x1080")]
    monitor: [u32; 2],
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (topology, notes) = convert(&args)
        .with_context(|| args.file.display().to_string())
        .map_err(|error| super::mix_up::explain(Failure::input(error), "convert", &args.file))?;
    let name = args.file.file_name().unwrap_or_default().to_string_lossy();
    let mut heading = format!("# Converted from {}.\n", printable(&name));
    for note in &notes {
        tracing::warn!("{}", printable(note));
        heading += &format!("# - {}\n", printable(note));
    }
    print(format_args!("{heading}\n{}", topology.trim_end()))
}

fn convert(args: &Args) -> Result<(String, Vec<String>)> {
    let text = text::read(&args.file, LARGEST_FILE)?;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let folder = args.file.parent().unwrap_or(Path::new(""));
    let mut site = Site::new(args.local, args.monitor);
    let first = text.trim_start().chars().next().context("it is empty")?;
    let root = match first {
        '{' => Element::from_json(text)?,
        '<' => Element::from_xml(text)?,
        _ => equalizer::parse(text)?,
    };
    match first {
        '{' | '<' => sgct::read(&root, folder, &mut site)?,
        _ => equalizer::read(&root, &mut site)?,
    }
    let (topology, notes) = site.finish(&root)?;
    if let Err(error) = Topology::parse(&topology, folder, &Options::default()) {
        // Its line and column are those of a text that nobody will see.
        let error = error.to_string();
        let cause = error.split_once(": ").map_or(&*error, |(_, cause)| cause);
        bail!("it converts to what Orrery cannot use: {cause}");
    }
    Ok((topology, notes))
}
