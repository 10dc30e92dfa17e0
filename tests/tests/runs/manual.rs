//! The links, commands, options, keys and names that the manual mentions all exist, its topologies
//! are accepted, and its Rust compiles.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use orrery::config::{Options, Topology};
use serde_json::Value;

use crate::misuse::compile;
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
                    assert_ne!(language, "", "{}: a block has no language", path.display());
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
        let shells = self.blocks_in("sh").chain(self.blocks_in("console"));
        self.spans().chain(shells.flat_map(str::lines))
    }

    fn spans(&self) -> impl Iterator<Item = &str> {
        self.prose.split('`').skip(1).step_by(2)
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

    /// The command that a line calls, by `orrery` or `cargo run`, or else what is unknown in it. A
    /// word in capitals stands for any.
    fn command_in(&self, line: &str) -> Result<Vec<String>, String> {
        let is_cargo = line.contains("cargo run") && !line.contains("--example");
        let program = if is_cargo { "--" } else { "orrery" };
        let words = line.split_whitespace().skip_while(|&word| word != program);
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
                return Err(format!("{line}: no command `{word}`"));
            }
        }
        match options(words).find(|option| !lists(&self.0[&command], option)) {
            Some(unknown) => Err(format!("{line}: no option `{unknown}`")),
            None => Ok(command),
        }
    }

    fn fault_in(&self, line: &str) -> Option<String> {
        self.command_in(line).err()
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
    for wrong in [
        "orrery walk",
        "orrery serve tea",
        "cargo run -- stop --frames 1",
    ] {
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
        // An option on its own is one of `run`, or of a command that the page names.
        let named = page.code().filter_map(|line| helps.command_in(line).ok());
        let named = named.filter(|name| !name.is_empty());
        let named: BTreeSet<_> = named.chain([vec!["run".into()]]).collect();
        let is_named = |words: &[String]| named.iter().any(|name| words.starts_with(name));
        let helps_named = helps.0.iter().filter(|(words, _)| is_named(words));
        let is_known = |option| helps_named.clone().any(|(_, help)| lists(help, option));
        let unknown = bare.filter(|&option| !is_known(option));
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

/// Whether a path of keys leads into the schema.
fn has_key(schema: &Value, path: &[&str]) -> bool {
    let Some((key, rest)) = path.split_first() else {
        return true;
    };
    match (&schema["properties"][key], &schema["additionalProperties"]) {
        (known @ Value::Object(_), _) | (_, known @ Value::Object(_)) => has_key(known, rest),
        (_, any) => *any == true && schema["properties"].is_null(),
    }
}

#[test]
fn every_key_of_a_topology_in_the_manual_is_in_the_schema() {
    let schema = Lab::new().orrery(&["schema"]).expect(0).stdout;
    let schema: Value = serde_json::from_str(&schema).unwrap();
    for wrong in ["frame.speed", "task.draw.colour", "screen.a.size.x"] {
        let path: Vec<_> = wrong.split('.').collect();
        assert!(!has_key(&schema, &path), "{wrong}");
    }
    check_pages(|page| {
        let mut unknown = Vec::new();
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

/// The tables that a page's fragments of topologies take as given.
fn setting(page: &str) -> &'static str {
    match page {
        "tutorial" => include_str!("../../../launcher/src/commands/new/topology.toml"),
        "displays" => "[device.glasses]\n[device.guest-glasses]",
        "haptics" => "[scene.bunny]\n[device.stylus]",
        "input" => "[device.wand]\n[device.pad]\nsource = 'gamepad'",
        "splits" => "task = { a.kind='draw', b.kind='draw', c.kind='draw', d.kind='draw' }",
        _ => "[task.app]",
    }
}

#[test]
fn every_topology_in_the_manual_is_accepted() {
    let lab = Lab::new();
    let options = Options::default().kinds(["spin", "referee", "painter"]);
    check_pages(|page| {
        let refusal = |block: &str| {
            let texts = block.split('"').skip(1).step_by(2);
            for file in texts.filter(|text| text.contains('.') && !text.contains('/')) {
                lab.write(file, "");
            }
            let name = page.path.file_stem()?.to_str()?;
            let read = |text: &str| Topology::parse(text, &lab.path(""), &options);
            let error = read(block).or_else(|_| read(&format!("{}\n{block}", setting(name))));
            Some(format!("{}\n{block}", error.err()?))
        };
        page.blocks_in("toml").filter_map(refusal).collect()
    });
}

/// What the manual's fragments of Rust take as given. All else must come from the prelude, or from a
/// `use` on the page.
const GIVEN: &str = "
    use orrery::prelude::*;
    #[derive(Deserialize)]
    struct Spin { target: String, speed: f32 }
    impl Task for Spin { fn tick(&mut self, _: &mut Context) -> Result<()> { Ok(()) } }
    struct Given { world: SceneWorld }";
const VARIABLES: &str = "&mut self, cx: &mut Context, scene: &mut Scene, [root, arm, table, door, material, water]: [Id; 6]";

#[test]
fn the_manuals_rust_compiles() {
    let lab = Lab::new();
    compile(&lab, &format!("{GIVEN} type Missing = Shader;")).expect(1);
    check_pages(|page| {
        let placed = |block: &str| match block.lines().next().unwrap_or_default() {
            first if first.starts_with("fn ") && first.contains("self") => {
                format!("impl Given {{ {block} }}\n")
            }
            _ => format!("{block}\n"),
        };
        let body: String = page.blocks_in("rust").map(placed).collect();
        if body.is_empty() {
            return Vec::new();
        }
        let function = format!("fn page({VARIABLES}) -> Result<()> {{\n{body}Ok(()) }}");
        let code = format!("#![allow(warnings)] {GIVEN} impl Given {{ {function} }}");
        // A user's crate depends on serde itself.
        let code = code.replace(
            "Deserialize)]",
            "Deserialize)] #[serde(crate = \"orrery::serde\")]",
        );
        let said = compile(&lab, &code).stderr;
        said.lines().map(String::from).collect()
    });
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
}

/// The text of the program, its tests and its scripts, but for comments.
fn source_in(folder: &Path) -> String {
    let paths = std::fs::read_dir(folder).unwrap();
    let text = |path: PathBuf| match (path.file_name()?.to_str()?, path.is_dir()) {
        ("target" | ".git" | "docs" | "manual.rs" | "README.md", _) => None,
        (_, true) => Some(source_in(&path)),
        (_, false) => std::fs::read_to_string(&path).ok(),
    };
    let all: String = paths.filter_map(|entry| text(entry.ok()?.path())).collect();
    let lines = all.lines().filter(|line| !line.trim().starts_with("//"));
    lines.flat_map(|line| [line, "\n"]).collect()
}

/// This covers what no schema or help lists: counts, requests, fields, variables and Rust's names.
#[test]
fn every_name_in_the_manual_is_in_the_source() {
    // Parsers match some formats' keywords in any letter case.
    let source = source_in(root()).to_lowercase();
    let known: BTreeSet<_> = words(&source).collect();
    check_pages(|page| {
        let own: BTreeSet<_> = page
            .blocks
            .iter()
            .flat_map(|block| words(&block.1))
            .collect();
        // The last column of these tables is Orrery's, and the others are the peers'.
        let is_comparison = page.path.ends_with("coming-from.md");
        let ours = page.prose.lines().map(|line| match is_comparison {
            true => line.rsplit(" | ").next().unwrap_or(line),
            false => line,
        });
        let ours = ours.collect::<Vec<_>>().join("\n");
        let is_name = |word: &&str| {
            let has_small = word.contains(char::is_lowercase);
            has_small && word.contains(|letter: char| letter == '_' || letter.is_uppercase())
                || word.starts_with("ORRERY_")
        };
        // The derive makes setters from the fields' names.
        let is_known = |word: &str| {
            let small = word.to_lowercase();
            let field = small.trim_start_matches("set_").trim_end_matches("_mut");
            own.contains(word) || known.contains(&*small) || known.contains(field)
        };
        let is_foreign = |span: &str| {
            ["cargo ", "apt ", "struct."]
                .iter()
                .any(|it| span.contains(it))
        };
        let spans = ours.split('`').skip(1).step_by(2);
        let names = spans.filter(|span| !is_foreign(span)).flat_map(words);
        let unknown = names.filter(is_name).filter(|word| !is_known(word));
        unknown.map(String::from).collect()
    });
}
