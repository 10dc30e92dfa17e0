//! What a topology allows, but its author hardly meant: a value in the wrong unit, or an override
//! that makes a table where it was to change one.

use crate::places::Place;
use crate::suggest::nearest;
use crate::{Error, HapticsKeys, Named, Topology, kind};

impl Topology {
    /// The warnings to give about it.
    #[doc(hidden)]
    pub fn doubts(&self) -> Vec<Error> {
        let mut doubts = self.odd_values();
        doubts.extend(self.stray_tables("scene", &self.models));
        doubts.extend(self.stray_tables("screen", &self.screens));
        doubts.extend(self.stray_tables("window", &self.windows));
        doubts.extend(self.stray_tables("device", &self.devices));
        doubts.extend(self.stray_tables("action", &self.actions));
        doubts.extend(self.stray_tables("viewer", &self.viewers));
        doubts
    }

    fn odd_values(&self) -> Vec<Error> {
        let mut doubts = Vec::new();
        let mut doubt = |key: &[&str], is_odd: bool, meaning: String| {
            let message = || format!("{}: {meaning}; is that the unit you meant?", key.join("."));
            doubts.extend(is_odd.then(|| self.error_at(key, message())));
        };
        let mut eyes = |key: &[&str], apart: f32| {
            doubt(key, apart > 5.0, format!("the eyes are {apart} m apart"));
        };
        eyes(&["viewer", "eye_separation"], self.viewer.eye_separation);
        for Named { name, keys } in &self.viewers {
            eyes(&["viewer", name, "eye_separation"], keys.eye_separation);
        }
        for Named { name, keys } in &self.screens {
            if let Some(fov) = keys.fov {
                let meaning = format!("the view spans {fov} degrees");
                doubt(&["screen", name, "fov"], fov < 3.2, meaning);
            }
            let [left, right, _] = keys.corners().unwrap_or_default();
            let squares = (0..3).map(|axis| (right[axis] - left[axis]).powi(2));
            let width = squares.sum::<f32>().sqrt();
            let meaning = format!("the screen is {width} m wide");
            doubt(&["screen", name, "lower_right"], width > 100.0, meaning);
        }
        for Named { name, keys } in &self.models {
            if let Some(stiffness) = keys.stiffness.filter(|&stiffness| stiffness > 0.0) {
                let meaning = format!("{stiffness} N/m can hardly be felt");
                doubt(&["scene", name, "stiffness"], stiffness <= 5.0, meaning);
            }
        }
        for Named { name, .. } in self.tasks_of(kind::HAPTICS) {
            if let Ok(HapticsKeys { radius, .. }) = self.settings(name) {
                let meaning = format!("the proxy's radius is {radius} m");
                doubt(&["task", name, "radius"], radius >= 0.5, meaning);
            }
        }
        doubts
    }

    /// The tables that an override has made, with nearly the name of one in the file.
    fn stray_tables<T>(&self, table: &str, all: &[Named<T>]) -> Vec<Error> {
        let names = all.iter().map(|named| named.name.as_str());
        let place = |name: &str| self.places.get(&[table, name]);
        let written = names
            .clone()
            .filter(|name| matches!(place(name), Some(Place::File { .. })));
        let stray = |name| {
            let meant = nearest(name, written.clone())?;
            let message = format!("this adds a new [{table}.{name}]; did you mean `{meant}`?");
            Some(self.error_at(&[table, name], message))
        };
        names
            .filter(|name| matches!(place(name), Some(Place::Override(_))))
            .filter_map(stray)
            .collect()
    }
}
