//! The flags that each make one update, in the order of the command line.

use bfeq::{Batch, Error, Source};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::fmt;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Delete,
    Add,
    DeleteRules,
    AddRules,
}

impl Action {
    const ALL: [Self; 4] = [Self::Delete, Self::Add, Self::DeleteRules, Self::AddRules];

    fn flag(self) -> &'static str {
        match self {
            Self::Delete => "delete",
            Self::Add => "add",
            Self::DeleteRules => "delete-rules",
            Self::AddRules => "add-rules",
        }
    }

    fn help(self) -> &'static str {
        match self {
            Self::Delete => "Delete the triples of an RDF file",
            Self::Add => "Add the triples of an RDF file",
            Self::DeleteRules => "Delete the rules and facts of a rule file",
            Self::AddRules => "Add the rules and facts of a rule file",
        }
    }
}

/// A file, and what to do with it.
pub struct Step {
    pub action: Action,
    pub path: PathBuf,
}

impl Step {
    pub fn read(&self, batch: &mut Batch<'_>) -> Result<(), Error> {
        let source = Source::file(&self.path);
        match self.action {
            Action::Delete => batch.delete_rdf(source),
            Action::Add => batch.add_rdf(source),
            Action::DeleteRules => batch.delete_rules(source),
            Action::AddRules => batch.add_rules(source),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--{} {}", self.action.flag(), self.path.display())
    }
}

/// Derived parsers keep the order of one flag's values, but not that of different flags.
pub struct Updates(pub Vec<Step>);

impl clap::Args for Updates {
    fn augment_args(command: Command) -> Command {
        command.args(Action::ALL.map(|action| {
            Arg::new(action.flag())
                .long(action.flag())
                .help(action.help())
                .help_heading("Updates (one each, in order)")
                .value_name("FILE")
                .value_parser(value_parser!(PathBuf))
                .action(ArgAction::Append)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Updates {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut steps = Vec::new();
        for action in Action::ALL {
            let places = matches.indices_of(action.flag()).into_iter().flatten();
            let paths = matches.get_many(action.flag()).into_iter().flatten();
            steps.extend(places.zip(paths.cloned().map(|path| Step { action, path })));
        }
        steps.sort_by_key(|&(place, _)| place);
        Ok(Self(steps.into_iter().map(|(_, step)| step).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
