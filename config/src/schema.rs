//! The JSON Schema of topology files, made from the structs of `keys`, and the check of the ranges
//! that it states.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use crate::document::Table;
use crate::places::{Half, Places};
use crate::topology::VERSION;
use crate::{CollisionKeys, Device, Error, Frame, HapticsKeys, Model, Screen, Task, Viewer};

/// The JSON Schema of topology files, for editors and other programs.
pub fn schema() -> Value {
    let mut task = table::<Task>();
    // Custom kinds bring keys of their own.
    task["additionalProperties"] = json!(true);
    for kind in [
        table::<CollisionKeys>(),
        table::<HapticsKeys>(),
        table::<crate::DrawKeys>(),
    ] {
        for (key, rule) in kind["properties"].as_object().into_iter().flatten() {
            task["properties"][key] = rule.clone();
        }
    }
    let named = |table: Value| json!({"type": "object", "additionalProperties": table});
    let mut viewer = table::<Viewer>();
    viewer["additionalProperties"] = table::<crate::OtherViewer>();
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Orrery topology",
        "type": "object",
        "additionalProperties": false,
        "properties": {
            "version": {"description": "The version of this format.", "const": VERSION},
            "frame": table::<Frame>(),
            "scene": named(table::<Model>()),
            "viewer": viewer,
            "environment": table::<crate::Environment>(),
            "device": named(table::<Device>()),
            "action": named(table::<crate::ActionKeys>()),
            "task": named(task),
            "host": named(table::<crate::Host>()),
            "cluster": table::<crate::Cluster>(),
            "screen": named(table::<Screen>()),
            "window": named(table::<crate::Window>()),
        },
    })
}

/// The schema of one table.
pub(crate) fn table<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = T::json_schema(&mut settings.into_generator()).to_value();
    schema["additionalProperties"] = json!(false);
    // TOML has no null, so a key whose default is "none" shows no default.
    let properties = schema["properties"].as_object_mut().into_iter().flatten();
    for rule in properties.filter_map(|(_, rule)| rule.as_object_mut()) {
        rule.retain(|word, value| word != "default" || !value.is_null());
    }
    schema
}

/// The names of a table's keys.
pub(crate) fn keys(schema: &Value) -> Vec<String> {
    let properties = schema["properties"].as_object();
    properties
        .into_iter()
        .flat_map(Table::keys)
        .cloned()
        .collect()
}

/// Checks every number in `value`, which stands at `path`, against the range in its schema.
pub(crate) fn check_ranges(
    value: &Value,
    schema: &Value,
    path: &[&str],
    places: &Places,
) -> Result<(), Error> {
    match value {
        Value::Object(table) => table.iter().try_for_each(|(key, value)| {
            let rule = schema["properties"]
                .get(key)
                .unwrap_or(&schema["additionalProperties"]);
            check_ranges(value, rule, &[path, &[key]].concat(), places)
        }),
        Value::Array(items) => items
            .iter()
            .try_for_each(|item| check_ranges(item, &schema["items"], path, places)),
        Value::Number(number) => {
            let (least, most) = (schema["minimum"].as_f64(), schema["maximum"].as_f64());
            let range = least.unwrap_or(f64::MIN)..=most.unwrap_or(f64::MAX);
            if number
                .as_f64()
                .is_some_and(|number| range.contains(&number))
            {
                return Ok(());
            }
            let allowed = match (least, most) {
                (Some(least), Some(most)) => format!("from {least} to {most}"),
                (Some(least), None) => format!("at least {least}"),
                _ => format!("at most {}", range.end()),
            };
            let message = format!("{}: must be {allowed}, found {number}", path.join("."));
            Err(places.error(path, Half::Value, message))
        }
        _ => Ok(()),
    }
}
