//! The one list of the options that do not go together, for the library, the command and Python.

use self::Relation::{Excludes, Ignores, Needs, Takes};
use super::{DetectOptions, Method, Nearness, Objective};
use crate::runtime::{Error, Message, Result, message, option, setting};
use crate::search::SearchOptions;
use crate::similarity::Similarity;

/// How an option, once it is given, bears on others.
#[derive(Clone, Copy)]
enum Relation {
    /// A method uses these options, and would ignore any other.
    Takes,
    /// It leaves these options without effect.
    Ignores,
    /// It contradicts these options.
    Excludes,
    /// It cannot do without these options.
    Needs,
}

/// Each rule has an option, its relation, and the other options. An option is the name of a field,
/// perhaps with a value; `initial` stands for a partition to start from. The first broken rule is
/// the error.
#[rustfmt::skip]
const RULES: &[(&str, Relation, &str)] = &[
    ("method=kin", Takes, "initial similarity approximate objective resolution resolutions \
                           absolute_resolution communities split_above levels effort rounds \
                           time_limit max_size min_size overlap reweight consensus"),
    ("method=msn", Takes, "similarity epsilon"),
    ("method=ksim", Takes, "k rank"),
    ("method=cscda", Takes, "exact_merging"),
    ("method=nsa", Takes, "delta"),
    ("method=cnm", Takes, "exact_merging"),
    ("method=kcentral", Takes, "k nearness search.metric search.lambda search.index \
                                search.epsilon search.hash search.bands search.rows"),
    ("method=ida", Takes, "prune_every weighting row_limit memberships"),
    ("method=lte", Takes, "beta"),
    ("method=lpa", Takes, ""),

    ("overlap", Ignores, "initial similarity approximate objective resolution resolutions \
                          absolute_resolution communities split_above levels rounds time_limit \
                          reweight"),
    ("consensus", Excludes, "initial overlap levels resolutions communities split_above \
                             time_limit"),
    ("reweight", Excludes, "absolute_resolution"),
    ("levels", Ignores, "initial objective resolutions absolute_resolution communities \
                         split_above rounds time_limit"),
    ("objective=modularity", Ignores, "absolute_resolution"),
    ("objective=cpm", Ignores, "split_above"),
    ("objective=map", Ignores, "similarity approximate resolution resolutions \
                                absolute_resolution communities split_above"),
    ("objective=none", Ignores, "initial resolution resolutions absolute_resolution communities \
                                 split_above effort rounds time_limit reweight consensus"),
    ("initial", Ignores, "similarity approximate"),
    ("initial", Excludes, "resolutions communities"),
    ("resolution", Excludes, "resolutions communities"),
    ("resolutions", Excludes, "communities split_above rounds time_limit"),
    ("communities", Excludes, "split_above rounds time_limit"),
    ("split_above", Excludes, "min_size"),

    ("rank", Ignores, "k"),
    ("method=kcentral", Needs, "k"),
    ("nearness", Ignores, "search.metric search.lambda search.index search.epsilon search.hash \
                           search.bands search.rows"),
];

/// What cannot use a signed graph, and why.
const UNSIGNED: &[(&str, &str)] = &[
    ("objective=map levels", "a random walk cannot follow a negative edge"),
    (
        "objective=none similarity overlap reweight",
        "the similarity indices take every neighbor for a friend",
    ),
    ("communities", "merging to a count would join groups that only negative edges link"),
    ("split_above", "the subgraphs of a hierarchy keep no signs"),
];

/// Refuses `options`, whose defaults are filled in, if they cannot use a signed graph.
pub(super) fn check_signed(options: &DetectOptions) -> Result<()> {
    // The default similarity is only estimated, from the positive edges.
    let given = given_fields(options, true);
    let mut terms =
        UNSIGNED.iter().flat_map(|&(terms, why)| terms.split(' ').map(move |own| (own, why)));
    let fault = match terms.find(|(term, _)| holds(term, options, &given)) {
        _ if options.method != Method::Kin => message!(
            "{} cannot use a signed graph, since it is defined for positive weights; {} can",
            setting("method", options.method),
            setting("method", Method::Kin)
        ),
        Some((term, why)) => {
            message!(
                "{} cannot use a signed graph, since {why}; leave it out",
                named(term, options)
            )
        }
        None => return Ok(()),
    };
    Err(Error::refused(fault))
}

/// Whether `options`, whose `given` fields these are, have the option or the setting `term`.
fn holds(term: &str, options: &DetectOptions, given: &[&str]) -> bool {
    let objective = (options.method == Method::Kin && !options.levels && !options.overlap)
        .then(|| options.objective.unwrap_or(Objective::Modularity));
    match term.split_once('=') {
        Some(("method", name)) => options.method.name() == name,
        Some((_, name)) => objective.is_some_and(|objective| objective.name() == name),
        // The default measure is the one that uses the options of the search.
        None if term == "nearness" => options.nearness.is_some_and(|own| own != Nearness::Metric),
        None => given.contains(&term),
    }
}

/// Refuses `options` if they break a rule.
pub(super) fn check(options: &DetectOptions, has_initial: bool) -> Result<()> {
    let given = given_fields(options, has_initial);
    for &(term, relation, others) in RULES.iter().filter(|(term, ..)| holds(term, options, &given))
    {
        let mut others = others.split_whitespace();
        let culprit = match relation {
            Takes => given.iter().copied().find(|&field| others.clone().all(|own| own != field)),
            Ignores | Excludes => others.find(|other| given.contains(other)),
            Needs => others.find(|other| !given.contains(other)),
        };
        let Some(culprit) = culprit else { continue };
        let (first, second) = (named(term, options), named(culprit, options));
        return Err(Error::invalid(match relation {
            Takes | Ignores => message!("{} would ignore {}; leave it out", first, second),
            Excludes => message!("{} does not go with {}", first, second),
            Needs => message!("{} needs {}", first, second),
        }));
    }
    Ok(())
}

fn named(term: &str, options: &DetectOptions) -> Message {
    match (term.split_once('='), options.nearness) {
        (Some((field, value)), _) => setting(field, value),
        (_, Some(nearness)) if term == "nearness" => setting(term, nearness),
        _ if term == "resolutions" => message!("a list for {}", option(term)),
        _ => option(term.trim_start_matches("search.")),
    }
}

/// The names of the fields that differ from their defaults.
fn given_fields(options: &DetectOptions, has_initial: bool) -> Vec<&'static str> {
    let mut given = Vec::from_iter(has_initial.then_some("initial"));
    // The patterns have no `..`, so a new field must be listed.
    macro_rules! list {
        ($prefix:literal, $value:expr, $type:ident { $($field:ident)+ } $(but $($other:ident)+)?) => {
            let ($type { $($field,)+ $($($other: _,)+)? }, default) = ($value, $type::default());
            $(given.extend((*$field != default.$field).then_some(concat!($prefix, stringify!($field))));)+
        };
    }
    list!("", options, DetectOptions {
        similarity objective resolution resolutions communities absolute_resolution split_above
        rounds time_limit effort max_size min_size levels approximate overlap reweight consensus
        epsilon k rank delta exact_merging prune_every weighting row_limit memberships beta nearness
    } but method search);
    list!("search.", &options.search, SearchOptions {
        metric lambda index epsilon hash bands rows bucket_cap
    });
    // Resolved options hold the default similarity, and must still serve a given start.
    if has_initial && options.similarity == Some(Similarity::Cosine) {
        given.retain(|&field| field != "similarity");
    }
    given
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_name_every_method_and_only_options_that_exist() {
        let defaults = serde_json::to_value(DetectOptions::default()).unwrap();
        let terms = RULES.iter().flat_map(|(term, _, rest)| rest.split_whitespace().chain([*term]));
        for term in terms.filter(|&term| term != "initial") {
            let exists = match term.split_once('=') {
                Some(("method", name)) => name.parse::<Method>().is_ok(),
                Some((field, name)) => field == "objective" && name.parse::<Objective>().is_ok(),
                None => defaults.pointer(&format!("/{}", term.replace('.', "/"))).is_some(),
            };
            assert!(exists, "{term}");
        }
        for method in Method::ALL {
            let term = format!("method={method}");
            assert!(RULES.iter().any(|rule| matches!(rule, (own, Takes, _) if *own == term)));
        }
    }
}
