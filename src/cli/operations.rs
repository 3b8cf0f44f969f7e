//! An option for each whole-frame operation, and one for each of its lesser parameters.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};

use super::Failure;
use crate::job::Recipes;
use crate::ops::{self, About};

/// For each operation that was named, the values that were given for its parameters.
pub struct Switches(Vec<(&'static About, Vec<Option<f32>>)>);

fn option_names(about: &About) -> impl Iterator<Item = String> {
    let lesser =
        about.parameters.iter().skip(1).map(|parameter| format!("{}-{}", about.name, parameter.name));
    [about.name.to_owned()].into_iter().chain(lesser)
}

impl Args for Switches {
    fn augment_args(command: Command) -> Command {
        let options = ops::ALL.iter().map(|operation| operation.about()).flat_map(|about| {
            option_names(about).enumerate().map(move |(at, name)| {
                let option = Arg::new(name.clone()).long(name).help_heading("Whole frames");
                let option = option.value_name("X").value_parser(value_parser!(f32));
                match (at, about.parameters.get(at)) {
                    (_, None) => option.num_args(0).default_missing_value("0").help(about.help),
                    (0, Some(main)) => {
                        option.num_args(0..=1).help(format!("{} [default: {}]", about.help, main.default))
                    }
                    (_, Some(it)) => {
                        option.requires(about.name).help(format!("{} [default: {}]", it.help, it.default))
                    }
                }
            })
        });
        command.args(options)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Switches {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let named = ops::ALL
            .iter()
            .map(|operation| operation.about())
            .filter(|about| matches.contains_id(about.name));
        let given = |about| option_names(about).map(|name| matches.get_one(&name).copied()).collect();
        Ok(Self(named.map(|about| (about, given(about))).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|found| *self = found)
    }
}

impl Switches {
    /// Switches the operations on for every shot. A value that was not given stays as the shot has it.
    pub fn apply(&self, recipes: &mut Recipes) -> Result<(), Failure> {
        recipes.operations.change_all(|operations| {
            for (about, given) in &self.0 {
                let own = operations.values(about).unwrap_or_else(|| about.defaults());
                let values: Vec<_> =
                    own.into_iter().zip(given).map(|(own, given)| given.unwrap_or(own)).collect();
                operations.set(about, Some(&values));
            }
            operations.check().map_err(Failure::Usage)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::Operation;
    use crate::ops::level::Level;

    #[test]
    fn a_line_in_the_list_gives_an_operation_its_option() {
        let values = |line: &str| {
            let matches = Switches::augment_args(Command::new("restore")).get_matches_from(line.split(' '));
            let mut recipes = Recipes::default();
            Switches::from_arg_matches(&matches).unwrap().apply(&mut recipes)?;
            Ok(recipes.operations.reel.values(Level::ABOUT))
        };
        assert_eq!(values("restore").unwrap(), None);
        assert_eq!(values("restore --level").unwrap(), Some(vec![1.0]));
        assert_eq!(values("restore --level 0.25").unwrap(), Some(vec![0.25]));
        assert!(
            matches!(values("restore --level 7"), Err(Failure::Usage(why)) if why.contains("amount is 7"))
        );
    }
}
