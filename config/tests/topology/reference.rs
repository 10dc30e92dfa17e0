//! docs/topology.md lists exactly the keys and values that the schema has.

use std::collections::BTreeSet;

use crate::REFERENCE;

/// The reference's text under one `##` heading.
fn section(heading: &str) -> &'static str {
    let found = REFERENCE
        .split("\n## ")
        .find(|section| section.starts_with(heading));
    found.unwrap_or_else(|| panic!("docs/topology.md has no section {heading}"))
}

#[test]
fn the_reference_and_the_schema_have_the_same_keys_and_values() {
    let schema = orrery_config::schema();
    for (name, table) in schema["properties"].as_object().unwrap() {
        let (text, keys) = match (
            &table["properties"],
            &table["additionalProperties"]["properties"],
        ) {
            (serde_json::Value::Object(keys), _) => (section(&format!("`[{name}]`")), keys),
            (_, serde_json::Value::Object(keys)) => (section(&format!("`[{name}.NAME]`")), keys),
            _ => {
                assert!(section("Top level").contains(&format!("| `{name}` |")));
                continue;
            }
        };
        let rows = text
            .lines()
            .filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` |")?.0));
        let in_schema: BTreeSet<&str> = keys.keys().map(String::as_str).collect();
        assert_eq!(rows.collect::<BTreeSet<_>>(), in_schema, "[{name}]");
        for (key, rule) in keys {
            assert!(
                rule["description"].is_string(),
                "{name}.{key} has no doc comment"
            );
            let choices = rule["oneOf"].as_array().into_iter().flatten();
            for value in choices.filter_map(|choice| choice["const"].as_str()) {
                assert!(
                    text.contains(&format!("`\"{value}\"`")),
                    "{name}.{key} = \"{value}\""
                );
            }
        }
    }
}
