//! Field values as JSON. An item is a number, or an array of them; a choice is its name; an id is
//! a string such as `"#0:12:1"`, or `null`; a `Vec` or buffer is an array of items.

use bytemuck::pod_read_unaligned as read;
use serde_json::Value;

use crate::{FieldInfo, Form, Id, Scalar, Scene};

pub(crate) fn to_json(field: &FieldInfo, bytes: &[u8]) -> Value {
    let item = |bytes: &[u8]| match field.kind.width {
        1 => scalar_to_json(field, bytes),
        _ => bytes
            .chunks_exact(field.kind.scalar.bytes())
            .map(|bytes| scalar_to_json(field, bytes))
            .collect(),
    };
    match field.kind.form {
        Form::Single => item(bytes),
        Form::Text => String::from_utf8_lossy(bytes).into(),
        Form::Multi | Form::Buffer => bytes
            .chunks_exact(field.kind.item_bytes())
            .map(item)
            .collect(),
    }
}

fn scalar_to_json(field: &FieldInfo, bytes: &[u8]) -> Value {
    // By way of the shortest text, so that 0.1 does not show as 0.10000000149.
    let float = |text: String| {
        text.parse()
            .ok()
            .and_then(serde_json::Number::from_f64)
            .map_or(text.into(), Value::Number)
    };
    match field.kind.scalar {
        Scalar::Bool => (bytes[0] != 0).into(),
        Scalar::U8 => bytes[0].into(),
        Scalar::U16 => read::<u16>(bytes).into(),
        Scalar::U32 => read::<u32>(bytes).into(),
        Scalar::U64 => read::<u64>(bytes).into(),
        Scalar::I32 => read::<i32>(bytes).into(),
        Scalar::I64 => read::<i64>(bytes).into(),
        Scalar::F32 => float(read::<f32>(bytes).to_string()),
        Scalar::F64 => float(read::<f64>(bytes).to_string()),
        Scalar::Choice => {
            let number = read::<u32>(bytes);
            field
                .choices
                .get(number as usize)
                .map_or(number.into(), |name| name.as_str().into())
        }
        Scalar::Id | Scalar::Ref => Id::from_bytes(bytes).some().map(|id| id.to_string()).into(),
    }
}

/// The bytes of a value, or what was expected in its place.
pub(crate) fn from_json(
    scene: &Scene,
    field: &FieldInfo,
    value: &Value,
) -> Result<Vec<u8>, String> {
    let (mut bytes, width) = (Vec::new(), field.kind.width as usize);
    let items = match (field.kind.form, value) {
        (Form::Text, Value::String(text)) => return Ok(text.clone().into_bytes()),
        (Form::Text, _) => return Err("a string in double quotes".into()),
        (Form::Single, item) => std::slice::from_ref(item),
        (_, Value::Array(items)) => items,
        _ => return Err("an array".into()),
    };
    for item in items {
        let scalars = match item {
            _ if width == 1 => std::slice::from_ref(item),
            Value::Array(scalars) if scalars.len() == width => scalars,
            _ => return Err(format!("an array of {width} numbers")),
        };
        for scalar in scalars {
            push_scalar(scene, field, scalar, &mut bytes).ok_or_else(|| expected(field))?;
        }
    }
    Ok(bytes)
}

fn push_scalar(scene: &Scene, field: &FieldInfo, value: &Value, bytes: &mut Vec<u8>) -> Option<()> {
    let (whole, float) = (value.as_u64(), value.as_f64());
    let named = value
        .as_str()
        .filter(|text| ["inf", "-inf", "NaN"].contains(text))
        .and_then(|text| text.parse::<f64>().ok());
    match field.kind.scalar {
        Scalar::Bool => bytes.push(value.as_bool()?.into()),
        Scalar::U8 => bytes.push(whole?.try_into().ok()?),
        Scalar::U16 => bytes.extend(u16::try_from(whole?).ok()?.to_ne_bytes()),
        Scalar::U32 => bytes.extend(u32::try_from(whole?).ok()?.to_ne_bytes()),
        Scalar::U64 => bytes.extend(whole?.to_ne_bytes()),
        Scalar::I32 => bytes.extend(i32::try_from(value.as_i64()?).ok()?.to_ne_bytes()),
        Scalar::I64 => bytes.extend(value.as_i64()?.to_ne_bytes()),
        Scalar::F32 => bytes
            .extend((float.filter(|&x| (x as f32).is_finite()).or(named)? as f32).to_ne_bytes()),
        Scalar::F64 => bytes.extend(float.or(named)?.to_ne_bytes()),
        Scalar::Choice => bytes
            .extend((field.choices.iter().position(|name| value == name)? as u32).to_ne_bytes()),
        Scalar::Id | Scalar::Ref => {
            let named = |name| Id::parse(name).or_else(|| scene.find(name).ok());
            let id = if value.is_null() {
                Id::NONE
            } else {
                named(value.as_str()?)?
            };
            bytes.extend(bytemuck::bytes_of(&id));
        }
    }
    Some(())
}

fn expected(field: &FieldInfo) -> String {
    match field.kind.scalar {
        Scalar::Bool => "true or false".into(),
        Scalar::Choice => format!("one of {:?}", field.choices),
        Scalar::Id | Scalar::Ref => "null, an id such as \"#0:12:1\", or a node's name".into(),
        scalar => format!(
            "a number that fits {}",
            format!("{scalar:?}").to_lowercase()
        ),
    }
}
