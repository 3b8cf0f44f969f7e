//! Which operations are switched on, and with what values, in the form that is stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{ALL, About};
use crate::energy::BadParameter;

/// An operation's parameters by name. One that is left out has its default.
type Values = BTreeMap<String, f32>;

/// The operations that are on, by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Operations(BTreeMap<String, Values>);

impl Operations {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The values of an operation's parameters, in order, if it is on.
    pub fn values(&self, about: &About) -> Option<Vec<f32>> {
        let given = self.0.get(about.name)?;
        Some(about.parameters.iter().map(|it| given.get(it.name).copied().unwrap_or(it.default)).collect())
    }

    /// Switches an operation on with these values, in order, or else off.
    pub fn set(&mut self, about: &About, values: Option<&[f32]>) {
        let names = about.parameters.iter().map(|parameter| parameter.name.to_owned());
        match values {
            Some(values) => self.0.insert(about.name.into(), names.zip(values.iter().copied()).collect()),
            None => self.0.remove(about.name),
        };
    }

    /// Says which name is unknown, or which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        for (name, values) in &self.0 {
            let about = ALL.iter().map(|operation| operation.about()).find(|about| about.name == name);
            let about =
                about.ok_or(format!("the operation “{name}” is unknown; a newer Reelmend may have it"))?;
            for (given, &value) in values {
                let parameter = about.parameters.iter().find(|parameter| parameter.name == given);
                let parameter = parameter.ok_or(format!("{name} has no parameter “{given}”"))?;
                BadParameter::check(parameter.name, value, parameter.range.clone())
                    .map_err(|error| format!("in {name}, {error}"))?;
            }
        }
        Ok(())
    }
}
