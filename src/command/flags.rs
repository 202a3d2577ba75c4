//! The command's parser, made from the table of options.

use crate::options::{Declaration, Front, Heading, Kind, Setting};
use crate::request::{Value, choices};
use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::ffi::OsString;

pub const SPECTRUM: &str = "spectrum";
// These two say how to print, and so are no options of a problem.
pub const JSON: &str = "json";
pub const COUNT: &str = "count";

const LAST_WORDS: &str = "`illposed solve --help` lists the options for each task. The exit status is 0 with an answer, and 2 \
                          for bad input. RAYON_NUM_THREADS sets the number of threads.";
/// That of a task's help, with the examples between its usage and its options.
const TEMPLATE: &str = "{about-with-newline}\n{usage-heading} {usage}\n\n{before-help}{all-args}";

pub fn parser() -> Command {
    let json = Arg::new(JSON).long(JSON).action(ArgAction::SetTrue).help_heading(Heading::Output.title());
    let count = Arg::new(COUNT).long(COUNT).value_name("K").value_parser(value_parser!(u32).range(1..));
    let solve = task("solve", |_| true)
        .about("Solve for q, with an error band and any reason to doubt it")
        .before_help(examples())
        .arg(json.clone().help("Print one JSON object in place of the summary"));
    let spectrum = task(SPECTRUM, |declared| declared.is_for_spectrum)
        .about("List the largest eigenvalues of A*A")
        .before_help("Example:\n  illposed spectrum --model shaw --count 20")
        .arg(count.default_value("10").help("How many eigenvalues").help_heading(Heading::Output.title()))
        .arg(json.help("Print one JSON object in place of the table"));
    Command::new("illposed")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Recovers q from Aq = f when A smooths and f is noisy")
        .after_help(format!("{}\n\n{LAST_WORDS}", examples()))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([solve, spectrum])
}

fn task(name: &'static str, takes: fn(&Declaration) -> bool) -> Command {
    let flags = Setting::OPTIONS.iter().filter_map(|&setting| flag(setting, setting.declaration().filter(takes)?));
    Command::new(name).help_template(TEMPLATE).allow_negative_numbers(true).args(flags)
}

/// A command for each kind of problem.
fn examples() -> String {
    let mut headings: Vec<Heading> =
        Setting::OPTIONS.iter().filter_map(|setting| setting.declaration()).map(|declared| declared.heading).collect();
    headings.dedup();
    let mut text = String::from("Examples:");
    for heading in headings.into_iter().filter(|heading| !heading.example().is_empty()) {
        text += &format!("\n  # {}\n  illposed solve {}", heading.title(), heading.example().join(" \\\n      "));
    }
    text
}

fn flag(setting: Setting, declared: Declaration) -> Option<Arg> {
    let name = setting.flag()?;
    let help = Front::Command.spell(&declared.help);
    let flag = Arg::new(name).long(name).help(help).help_heading(declared.heading.title());
    // American spelling.
    let flag = if setting == Setting::Centre { flag.alias("center") } else { flag };
    if declared.kind == Kind::Flag {
        return Some(flag.action(ArgAction::SetTrue));
    }
    let is_repeatable = Setting::OF_A_SET.contains(&setting)
        || matches!(
            declared.kind,
            Kind::Parameters | Kind::Intervals | Kind::Names | Kind::Formulas | Kind::Shape | Kind::Lines
        );
    let may_begin_with_a_minus = matches!(
        declared.kind,
        Kind::Number
            | Kind::Numbers
            | Kind::Formula
            | Kind::Interval
            | Kind::Intervals
            | Kind::Formulas
            | Kind::Kernel
            | Kind::Columns
    );
    let flag = flag
        .value_name(declared.value_name)
        .action(if is_repeatable { ArgAction::Append } else { ArgAction::Set })
        .allow_hyphen_values(may_begin_with_a_minus);
    Some(match choices(setting) {
        names if names.is_empty() => flag.value_parser(value_parser!(OsString)),
        names => flag.value_parser(PossibleValuesParser::new(names)),
    })
}

/// The options on the command line.
pub fn values(matches: &ArgMatches) -> Vec<(Setting, Value)> {
    let mut values = Vec::new();
    for &setting in Setting::OPTIONS {
        let Some((name, declared)) = setting.flag().zip(setting.declaration()) else { continue };
        // An error says that the task has no such flag.
        let Ok(Some(words)) = matches.try_get_raw(name) else { continue };
        if declared.kind != Kind::Flag {
            values.extend(words.map(|word| (setting, Value::Text(word.into()))));
        } else if matches.get_flag(name) {
            values.push((setting, Value::On));
        }
    }
    values
}
