//! The links, commands, options and topology keys that the manual mentions all exist.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::rig::Lab;

struct Page {
    path: PathBuf,
    /// All that is outside blocks of code.
    prose: String,
    /// With their languages.
    blocks: Vec<(String, String)>,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        let (mut prose, mut blocks) = (String::new(), Vec::new());
        let text = std::fs::read_to_string(&path).unwrap();
        for (index, part) in text.split("\n```").enumerate() {
            match part.split_once('\n') {
                Some((language, code)) if index % 2 == 1 => {
                    blocks.push((language.into(), code.into()));
                }
                _ => prose += part,
            }
        }
        Self {
            path,
            prose,
            blocks,
        }
    }

    fn blocks_in(&self, language: &str) -> impl Iterator<Item = &str> {
        let blocks = self.blocks.iter().filter(move |block| block.0 == language);
        blocks.map(|block| &*block.1)
    }

    /// The spans of code in the prose, and the lines for a shell.
    fn code(&self) -> impl Iterator<Item = &str> {
        let spans = self.prose.split('`').skip(1).step_by(2);
        spans.chain(self.blocks_in("sh").flat_map(str::lines))
    }

    fn has_anchor(&self, anchor: &str) -> bool {
        let headings = self.prose.lines().filter(|line| line.starts_with('#'));
        let mut anchors = headings.map(|line| {
            let title = line.trim_start_matches(['#', ' ']).to_lowercase();
            let is_dropped = |letter: char| !letter.is_alphanumeric() && !" -_".contains(letter);
            title.replace(is_dropped, "").replace(' ', "-")
        });
        anchors.any(|known| known == anchor)
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Fails with all that `faults` finds on any page.
fn check_pages(faults: impl Fn(&Page) -> Vec<String>) {
    let root = root();
    let docs = std::fs::read_dir(root.join("docs")).unwrap();
    let paths = docs.map(|entry| entry.unwrap().path());
    let paths = paths.chain(["README.md", "examples/README.md"].map(|name| root.join(name)));
    let pages = paths.filter(|path| path.extension() == Some("md".as_ref()));
    let mut found = Vec::new();
    for page in pages.map(Page::read) {
        let place = |fault| format!("{}: {fault}", page.path.display());
        found.extend(faults(&page).into_iter().map(place));
    }
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    check_pages(|page| {
        let links = page.prose.split("](").skip(1);
        let links = links.filter_map(|rest| Some(rest.split_once(')')?.0));
        let is_broken = |link: &&str| {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path = match file {
                "" => page.path.clone(),
                _ => page.path.with_file_name(file),
            };
            !path.exists() || !anchor.is_empty() && !Page::read(path).has_anchor(anchor)
        };
        let local = links.filter(|link| !link.contains("://"));
        local.filter(is_broken).map(String::from).collect()
    });
}

/// The help of each command, by its words after `orrery`.
struct Helps(BTreeMap<Vec<String>, String>);

impl Helps {
    fn gather() -> Self {
        let (lab, mut helps, mut waiting) = (Lab::new(), BTreeMap::new(), vec![Vec::new()]);
        while let Some(words) = waiting.pop() {
            let args: Vec<_> = words.iter().map(String::as_str).chain(["--help"]).collect();
            let help = lab.orrery(&args).expect(0).stdout;
            let names = subcommands(&help).filter(|&name| name != "help");
            waiting.extend(names.map(|name| [&words[..], &[name.into()]].concat()));
            helps.insert(words, help);
        }
        Self(helps)
    }

    /// What is unknown in a line that calls `orrery`. A word in capitals stands for any.
    fn fault_in(&self, line: &str) -> Option<String> {
        let words = line.split_whitespace().skip_while(|&word| word != "orrery");
        let mut words = words
            .skip(1)
            .filter(|&word| word != "--")
            .take_while(|word| !["|", ">", "#", "&", "&&"].contains(word))
            .peekable();
        let mut command = Vec::new();
        while subcommands(&self.0[&command]).next().is_some()
            && let Some(word) = words.next_if(|word| word.starts_with(char::is_lowercase))
        {
            command.push(word.into());
            if !self.0.contains_key(&command) {
                return Some(format!("{line}: no command `{word}`"));
            }
        }
        let unknown = options(words).find(|option| !lists(&self.0[&command], option))?;
        Some(format!("{line}: no option `{unknown}`"))
    }
}

pub fn subcommands(help: &str) -> impl Iterator<Item = &str> {
    let lines = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    lines.map_while(|line| line.split_whitespace().next())
}

fn options<'a>(words: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    let options = words.filter(|word| word.starts_with("--"));
    options.filter_map(|word| word.split('=').next())
}

fn lists(help: &str, option: &str) -> bool {
    let rows = help.lines().map(str::trim_start);
    let rows = rows.filter(|row| row.starts_with('-'));
    rows.flat_map(|row| row.split([' ', '[', '=']).take(2))
        .any(|word| word == option)
}

#[test]
fn every_command_has_an_example_and_all_commands_and_options_in_the_manual_exist() {
    let helps = Helps::gather();
    for wrong in ["orrery walk", "orrery serve tea", "orrery stop --frames 1"] {
        assert!(helps.fault_in(wrong).is_some(), "{wrong}");
    }
    let is_bad = |(_, help): &(_, &String)| {
        let examples = help.split_once("\nExample").map_or("", |parts| parts.1);
        let mut lines = examples.lines().filter(|line| line.starts_with("  "));
        !examples.contains("orrery ") || lines.any(|line| helps.fault_in(line).is_some())
    };
    let bad: Vec<_> = helps.0.iter().filter(is_bad).map(|help| help.0).collect();
    assert!(bad.is_empty(), "no right example: {bad:?}");

    check_pages(|page| {
        let bare = page.code().filter(|code| code.starts_with("--"));
        let bare = options(bare.flat_map(str::split_whitespace));
        let unknown = bare.filter(|option| !helps.0.values().any(|help| lists(help, option)));
        let calls = page.code().filter_map(|line| helps.fault_in(line));
        calls.chain(unknown.map(String::from)).collect()
    });
}

#[test]
fn the_packages_schema_and_manual_page_are_up_to_date() {
    let (lab, root) = (Lab::new(), root());
    let packaged = |name| std::fs::read_to_string(root.join("packaging").join(name)).unwrap();
    assert!(
        lab.orrery(&["schema"]).expect(0).stdout == packaged("topology.schema.json"),
        "run `orrery schema > packaging/topology.schema.json`"
    );
    let (page, help) = (packaged("orrery.1"), lab.orrery(&["--help"]).stdout);
    let commands = page.split(".SH ").find(|part| part.starts_with("COMMANDS"));
    let bold = commands
        .unwrap()
        .lines()
        .filter(|line| line.starts_with(".B"));
    let words = bold.flat_map(|line| line.split(' '));
    let listed: BTreeSet<_> = words
        .filter(|word| word.starts_with(char::is_lowercase))
        .collect();
    assert_eq!(
        listed,
        subcommands(&help).filter(|&name| name != "help").collect()
    );
}

/// Whether a path of keys leads into the schema. Tasks of users' kinds have keys of their own, which
/// the caller must leave out.
fn has_key(schema: &Value, path: &[&str]) -> bool {
    let Some((key, rest)) = path.split_first() else {
        return true;
    };
    match (&schema["properties"][key], &schema["additionalProperties"]) {
        (known @ Value::Object(_), _) | (_, known @ Value::Object(_)) => has_key(known, rest),
        (_, any) => *any == true && schema["properties"].is_null(),
    }
}

fn paths_in(value: &toml::Value) -> Vec<Vec<&str>> {
    let Some(table) = value.as_table().filter(|table| !table.is_empty()) else {
        return vec![Vec::new()];
    };
    let below = table.iter().flat_map(|(key, value)| {
        let paths = paths_in(value).into_iter();
        paths.map(move |path| [&[key.as_str()], &path[..]].concat())
    });
    below.collect()
}

#[test]
fn every_key_of_a_topology_in_the_manual_is_in_the_schema() {
    const BUILT_IN: [&str; 6] = ["input", "app", "collision", "haptics", "cull", "draw"];
    let schema = Lab::new().orrery(&["schema"]).expect(0).stdout;
    let schema: Value = serde_json::from_str(&schema).unwrap();
    for wrong in ["frame.speed", "task.draw.colour", "screen.a.size.x"] {
        let path: Vec<_> = wrong.split('.').collect();
        assert!(!has_key(&schema, &path), "{wrong}");
    }
    check_pages(|page| {
        let mut unknown = Vec::new();
        for block in page.blocks_in("toml") {
            let topology: toml::Value = toml::from_str(block).expect(block);
            let is_custom = |name: &str| {
                let kind = topology["task"][name].get("kind");
                !BUILT_IN.contains(&kind.and_then(toml::Value::as_str).unwrap_or(name))
            };
            let paths = paths_in(&topology).into_iter();
            let paths =
                paths.filter(|path| !matches!(path[..], ["task", name, ..] if is_custom(name)));
            let paths = paths.filter(|path| !has_key(&schema, path));
            unknown.extend(paths.map(|path| path.join(".")));
        }
        // A whole span such as `frame.rate` or `[screen.NAME]`, or what follows `--set`.
        let sets = page.code().flat_map(|code| code.split("--set ").skip(1));
        for mention in page.code().chain(sets) {
            let key = mention
                .trim_start_matches('[')
                .split([' ', '=', ']'])
                .next();
            let path: Vec<_> = key.unwrap_or_default().split('.').collect();
            let is_file = ["keys", "toml", "rs"].contains(path.last().unwrap());
            let is_key = schema["properties"][path[0]].is_object() && !mention.contains('(');
            if is_key && !is_file && !has_key(&schema, &path) {
                unknown.push(mention.into());
            }
        }
        unknown
    });
}
