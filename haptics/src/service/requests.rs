//! The requests that the service takes: objects, their materials, effects, holding, and the stylus's state.

use glam::Vec3;
use orrery_collision::lines::{Answer, Handler, Load, Move, Request, Root, Stance, limits, mesh};
use orrery_config::EffectKeys;
use orrery_import::Model;
use serde_json::{Map, Value, json};

use super::object::Object;
use super::shared::Shared;
use crate::coupling::Coupling;
use crate::effect::Described;
use crate::material::Feel;

const OPS: [&str; 13] = [
    "load", "add", "move", "remove", "list", "material", "effect", "end", "hold", "release",
    "impulse", "state", "stream",
];
const EFFECT_FIELDS: [&str; 13] = [
    "kind",
    "position",
    "radius",
    "size",
    "direction",
    "force",
    "stiffness",
    "damping",
    "friction",
    "range",
    "frequency",
    "jacobian",
    "settings",
];

pub(super) struct Requests {
    pub shared: std::sync::Arc<Shared>,
    pub root: Root,
    /// Of objects as they are loaded.
    pub feel: Feel,
}

impl Handler for Requests {
    fn answer(&self, request: &mut Request) -> Answer {
        match request.op() {
            "list" => return self.list(request),
            "impulse" => return self.impulse(request),
            "state" => {
                return request
                    .finish()
                    .map(|()| self.shared.describe(&self.shared.state()));
            }
            "load" => {
                let Load {
                    object,
                    stance,
                    model,
                    ..
                } = Load::read(request, &self.root)?;
                self.put(&object, model, stance)
            }
            "add" => self.add(request),
            "move" => {
                let change = Move::take(request)?;
                request.finish()?;
                self.shared.stage().edit(&change.object, |placed| {
                    placed.stance = change.applied_to(placed.stance);
                    Ok(())
                })
            }
            "remove" => {
                last_name(request, "object").and_then(|object| self.shared.stage().remove(&object))
            }
            "material" => self.material(request),
            "effect" => self.effect(request),
            "end" => {
                last_name(request, "name").and_then(|name| self.shared.stage().end_effect(&name))
            }
            "hold" => self.hold(request),
            "release" => request
                .finish()
                .and_then(|()| self.shared.stage().set_hold(None)),
            "stream" => {
                let rate = amount(request, "rate", 4000.0)?.unwrap_or(60.0);
                request
                    .finish()
                    .map(|()| self.shared.stream(request.stream(), rate))
            }
            _ => Err(request.unknown_op(&OPS)),
        }?;
        Ok(json!({ "ok": true }))
    }
}

impl Requests {
    fn put(&self, name: &str, model: Model, stance: Stance) -> Result<(), String> {
        let object = Object::new(model, &self.feel)?;
        self.shared.stage().put(name, object, stance)
    }

    fn add(&self, request: &mut Request) -> Result<(), String> {
        let place = Move::take(request)?;
        let vertices: Vec<Vec3> = request.required("vertices")?;
        let triangles: Option<Vec<[u32; 3]>> = request.optional("triangles")?;
        request.finish()?;
        let model = mesh(vertices, triangles)?;
        self.put(&place.object, model, place.applied_to(Stance::default()))
    }

    fn list(&self, request: &mut Request) -> Answer {
        request.finish()?;
        let stage = self.shared.stage();
        let objects = stage.objects().map(|(name, placed)| {
            let Stance { position, rotation, scale, .. } = placed.stance;
            json!({ "object": name, "triangles": placed.object.triangles, "position": position, "rotation": rotation, "scale": scale })
        });
        Ok(json!({ "objects": objects.collect::<Vec<_>>() }))
    }

    fn impulse(&self, request: &mut Request) -> Answer {
        let object = last_name(request, "object")?;
        let impulse = self.shared.stage().find(&object)?.impulse;
        Ok(json!({ "linear": impulse.linear, "angular": impulse.angular }))
    }

    fn material(&self, request: &mut Request) -> Result<(), String> {
        let stiffness = amount(request, "stiffness", 1e6)?;
        let damping = amount(request, "damping", 1e4)?;
        let friction = amount(request, "friction", 100.0)?;
        let static_friction = amount(request, "static_friction", 100.0)?;
        let shading = amount(request, "force_shading", 1.0)?;
        let relief = amount(request, "relief", 1.0)?;
        let object = last_name(request, "object")?;
        self.shared.stage().edit(&object, |placed| {
            let old = &placed.object.feel;
            let feel = Feel {
                stiffness: stiffness.unwrap_or(old.stiffness),
                damping: damping.unwrap_or(old.damping),
                friction: friction.unwrap_or(old.friction),
                static_friction: static_friction.unwrap_or(old.static_friction),
                shading: shading.unwrap_or(old.shading),
                relief: None,
            };
            placed.object.set_feel(feel, relief)
        })
    }

    fn effect(&self, request: &mut Request) -> Result<(), String> {
        let mut fields = Map::new();
        for field in EFFECT_FIELDS {
            let Some(value) = request.optional::<Value>(field)? else {
                continue;
            };
            // Alone, so that a wrong value is reported with its field.
            serde_json::from_value::<EffectKeys>(json!({ field: value }))
                .map_err(|error| format!("`{field}`: {error}"))?;
            fields.insert(field.into(), value);
        }
        let object = request.optional("object")?;
        let name = last_name(request, "name")?;
        let keys = serde_json::from_value(fields.into()).map_err(|error| error.to_string())?;
        let effect = Described::new(&name, &keys).map_err(|error| format!("{error:#}"))?;
        self.shared.stage().set_effect(&name, effect, object)
    }

    fn hold(&self, request: &mut Request) -> Result<(), String> {
        let usual = Coupling::default();
        let coupling = Coupling {
            stiffness: amount(request, "stiffness", 1e6)?.unwrap_or(usual.stiffness),
            damping: amount(request, "damping", 1e4)?.unwrap_or(usual.damping),
            angular_stiffness: amount(request, "angular_stiffness", 1e4)?
                .unwrap_or(usual.angular_stiffness),
            angular_damping: amount(request, "angular_damping", 100.0)?
                .unwrap_or(usual.angular_damping),
        };
        let object = last_name(request, "object")?;
        self.shared.stage().set_hold(Some((object, coupling)))
    }
}

/// A number from 0 to `most`, if the field is there.
fn amount(request: &mut Request, field: &'static str, most: f64) -> Result<Option<f64>, String> {
    match request.optional(field)? {
        Some(value) if !(0.0..=most).contains(&value) => {
            Err(format!("`{field}` must be from 0 to {most}"))
        }
        value => Ok(value),
    }
}

/// Takes a name, which is the request's last field.
fn last_name(request: &mut Request, field: &'static str) -> Result<String, String> {
    let name = request.optional::<String>(field)?;
    request.finish()?;
    match name.ok_or_else(|| format!("`{field}` is missing"))? {
        name if name.len() > limits::NAME_BYTES => Err(format!(
            "`{field}` is longer than {} bytes",
            limits::NAME_BYTES
        )),
        name => Ok(name),
    }
}
