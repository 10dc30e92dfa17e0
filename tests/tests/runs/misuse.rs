//! What the compiler says to a user who derives `FieldContainer` wrongly.

use std::path::PathBuf;

use crate::rig::{Lab, ORRERY, Outcome};

/// The `orrery` library that the command under test was linked with: the newest that is no newer.
fn library() -> PathBuf {
    let modified = |path: &PathBuf| path.metadata().unwrap().modified().unwrap();
    let command = PathBuf::from(ORRERY);
    let built = std::fs::read_dir(command.with_file_name("deps"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let is_library = |name: &str| name.starts_with("liborrery-") && name.ends_with(".rlib");
    built
        .filter(|path| {
            is_library(path.file_name().unwrap().to_str().unwrap())
                && modified(path) <= modified(&command)
        })
        .max_by_key(modified)
        .unwrap()
}

/// Has the compiler check a user's crate.
pub fn compile(lab: &Lab, code: &str) -> Outcome {
    let library = library();
    let mut rustc = lab.write("mine.rs", code).program("rustc", &["mine.rs"]);
    rustc
        .args(["--edition=2024", "--crate-type=lib", "--emit=metadata"])
        .arg("--error-format=short")
        .arg(format!("--extern=orrery={}", library.display()))
        .arg(format!(
            "-Ldependency={}",
            library.parent().unwrap().display()
        ));
    lab.spawn(&mut rustc).wait()
}

#[test]
fn each_misuse_of_the_derive_is_explained_first() {
    let lab = Lab::new();
    let many: String = (0..65).map(|index| format!("f{index}: u8,")).collect();
    let many = format!("struct Mine {{ {many} }}");
    let cases = [
        ("struct Mine { fine: Vec<Ref<Material>> }", None),
        (
            "struct Mine { table: std::collections::HashMap<u8, u8> }",
            Some("cannot be stored in a field"),
        ),
        (
            "struct Mine { friend: Ref<String> }",
            Some("`Ref` cannot name a `String`"),
        ),
        (
            "struct Mine { #[base] base: u32 }",
            Some("`u32` is not a field container"),
        ),
        (
            "struct Mine { size: f32, #[base] base: Transform }",
            Some("one `#[base]`, its first field"),
        ),
        (
            "struct Mine { #[base] base: Transform, scale: f32 }",
            Some("same name as one of the base's"),
        ),
        ("struct Mine { ids: Buffer<Id> }", Some("cannot hold ids")),
        ("struct Mine<T> { item: T }", Some("cannot be generic")),
        ("struct Mine(f32);", Some("fields need names")),
        ("enum Mine { #[default] One }", Some("derive `Choice`")),
        (
            "#[container(nmae = \"x\")] struct Mine {}",
            Some("expected `name = "),
        ),
        (&many, Some("at most 64 fields")),
    ];
    for (item, expected) in cases {
        let code =
            format!("use orrery::prelude::*;\n#[derive(FieldContainer, Default)]\npub {item}");
        let said = compile(&lab, &code.replace("pub #", "#")).stderr;
        let first = said.lines().find(|line| line.contains("error"));
        assert!(
            first.is_none() == expected.is_none()
                && first
                    .zip(expected)
                    .is_none_or(|(line, text)| line.contains(text)),
            "{item}:\n{said}"
        );
    }
}
