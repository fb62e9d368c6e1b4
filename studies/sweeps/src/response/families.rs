//! Groups a plan's variants by their values of the swept settings.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use optlab_base::{Error, Result, unknown};
use optlab_input::{normalize_name, parse_number};
use optlab_report::spell_out_symbols;
use optlab_sessions::SettingKey;

use crate::{MethodDescriptions, Plan, Variant};

#[derive(Clone, Debug)]
pub struct SweptSetting {
    /// Qualified, as in `search.sigma`.
    pub name: SettingKey,
    /// Empty if it has none.
    pub symbol: String,
    /// Numbers from the least up, or words in the study's order.
    pub values: Vec<String>,
    /// The values, if they are all finite numbers.
    pub numbers: Option<Vec<f64>>,
}

/// Variants that differ only in the keys.
#[derive(Clone, Debug)]
pub struct Family {
    pub label: String,
    /// Maps the indices of the keys' values to the variant that has those values.
    pub members: BTreeMap<Vec<usize>, usize>,
}

/// A normal form that is the same for `σ₁`, `sigma1` and `Sigma_1`.
fn normal_form(word: &str) -> String {
    normalize_name(&spell_out_symbols(word))
}

fn split_key(key: &str) -> (Option<&str>, &str) {
    key.rsplit_once('.').map_or((None, key), |(prefix, word)| (Some(prefix), word))
}

impl SweptSetting {
    /// With its values put in order.
    pub fn new(name: &str, symbol: &str, values: &[String]) -> Self {
        let mut key = Self { name: name.into(), symbol: symbol.into(), values: values.into(), numbers: None };
        key.keep_and_sort(&values.iter().collect());
        key
    }

    /// The names of the settings that the first solver with a list was swept over.
    pub fn swept_in(plan: &Plan) -> Vec<SettingKey> {
        let of_entry = |variants: &[Variant]| {
            let value = |variant: &Variant, key: &SettingKey| variant.given.iter().find(|pair| pair.0 == *key).cloned();
            let longest = variants.iter().max_by_key(|variant| variant.given.len())?;
            let varies = |key: &&SettingKey| {
                variants.iter().filter_map(|variant| value(variant, key)).any(|own| Some(own) != value(longest, key))
            };
            let keys: Vec<_> = longest.given.iter().map(|(key, _)| key).filter(varies).cloned().collect();
            (!keys.is_empty()).then_some(keys)
        };
        plan.variants.chunk_by(|a, b| a.entry == b.entry).find_map(of_entry).unwrap_or_default()
    }

    /// The setting that `typed` names, among those that a solver has several values of.
    pub(super) fn find(typed: &str, plan: &Plan, descriptions: &MethodDescriptions) -> Result<Self> {
        let mut values = BTreeMap::<_, BTreeSet<_>>::new();
        for variant in &plan.variants {
            for (key, value) in variant.settings.iter() {
                values.entry((key, &variant.solver)).or_default().insert(value);
            }
        }
        let names: BTreeSet<_> =
            values.into_iter().filter(|(_, values)| values.len() > 1).map(|((key, _), _)| key).collect();
        let key = |name: &SettingKey| {
            let symbol = descriptions.symbols.iter().find(|(key, _)| key == name).map(|(_, symbol)| symbol.clone());
            Self { name: name.clone(), symbol: symbol.unwrap_or_default(), values: Vec::new(), numbers: None }
        };
        let varied: Vec<Self> = names.into_iter().map(key).collect();
        let mut named: Vec<_> = varied.iter().filter(|key| key.matches(typed)).collect();
        if named.iter().any(|key| key.word() == typed) {
            named.retain(|key| key.word() == typed);
        }
        let words: Vec<_> = varied.iter().map(Self::word).collect();
        match &named[..] {
            [key] => Ok((*key).clone().with_values(plan)),
            [] if plan.instances.iter().any(|instance| plan.problem(instance).params.contains_key(typed)) => Err(
                Error::new(format!("{typed} is a parameter of a problem, and a plot is against a solver's setting"))
                    .fix("use optlab table, which has a row for each of its values"),
            ),
            [] if varied.is_empty() => {
                Err(Error::new(format!("{typed} is not swept, and neither is any other setting"))
                    .fix("give it a list in the study, as in set = { sigma = [0.01, 0.1, 0.5] }, and sweep again"))
            }
            [] => Err(unknown("swept setting", typed, &words).cause(format!("the study varies {}", words.join(", ")))),
            several => Err(Error::new(format!("{typed} may mean more than one setting")).fix(format!(
                "write {}",
                several.iter().map(|key| key.name.as_str()).collect::<Vec<_>>().join(" or ")
            ))),
        }
    }

    pub fn word(&self) -> &str {
        split_key(self.name.as_str()).1
    }

    fn matches(&self, typed: &str) -> bool {
        let (prefix, word) = split_key(typed.trim());
        let is_word = |own: &str| !own.is_empty() && normal_form(own) == normal_form(word);
        (is_word(self.word()) || is_word(&self.symbol))
            && (prefix.is_none() || prefix == split_key(self.name.as_str()).0)
    }

    fn with_values(self, plan: &Plan) -> Self {
        let mut seen = HashSet::new();
        let values = plan.variants.iter().filter_map(|variant| variant.settings.get(&self.name));
        Self { values: values.filter(|value| seen.insert(*value)).cloned().collect(), ..self }
    }

    /// Keeps the values that are `used`, and puts numbers in order.
    fn keep_and_sort(&mut self, used: &HashSet<&String>) {
        self.values.retain(|value| used.contains(value));
        let number = |value: &String| parse_number(value).ok().filter(|number| number.is_finite());
        if self.values.iter().all(|value| number(value).is_some()) {
            self.values.sort_by(|a, b| number(a).unwrap_or_default().total_cmp(&number(b).unwrap_or_default()));
            self.numbers = self.values.iter().map(number).collect();
        }
    }
}

/// The families in which every key has a value and some key varies. Each key keeps only the values that occur in them.
pub(super) fn families(plan: &Plan, keys: &mut [SweptSetting]) -> Vec<Family> {
    let is_key = |typed: &str| keys.iter().any(|key| key.matches(typed));
    let others = |variant: &Variant| -> BTreeSet<(SettingKey, String)> {
        variant.given.iter().filter(|(key, _)| !is_key(key.as_str())).cloned().collect()
    };
    let place = |variant: usize| {
        keys.iter().map(|key| plan.variants[variant].settings.get(&key.name)).collect::<Option<Vec<_>>>()
    };
    let mut groups = Vec::<(BTreeSet<_>, Vec<usize>)>::new();
    let mut numbers = HashMap::new();
    for (at, variant) in plan.variants.iter().enumerate().filter(|(at, _)| place(*at).is_some()) {
        let number = *numbers.entry((&variant.solver, others(variant))).or_insert(groups.len());
        groups.resize_with(numbers.len(), || (others(variant), Vec::new()));
        groups[number].1.push(at);
    }
    // If a value makes another swept key irrelevant, its single variant joins the family of each value of that key.
    let entry = |members: &[usize]| plan.variants[members[0]].entry;
    let contains = |outer: &(BTreeSet<_>, Vec<usize>), inner: &(BTreeSet<_>, Vec<usize>)| {
        outer.0.len() > inner.0.len() && entry(&outer.1) == entry(&inner.1) && outer.0.is_superset(&inner.0)
    };
    let mut found = Vec::new();
    for group in groups.iter().filter(|group| !groups.iter().any(|outer| contains(outer, group))) {
        let shared = groups.iter().filter(|inner| contains(group, inner)).flat_map(|inner| &inner.1);
        let members: BTreeMap<_, _> =
            shared.chain(&group.1).filter_map(|&variant| Some((place(variant)?, variant))).collect();
        let labels: BTreeSet<_> =
            group.1.iter().map(|&variant| without_keys(&plan.variants[variant], is_key)).collect();
        let label = match labels.first() {
            Some(label) if labels.len() == 1 => label.clone(),
            _ => group
                .0
                .iter()
                .fold(plan.variants[group.1[0]].solver.clone(), |label, (key, value)| format!("{label} {key}={value}")),
        };
        if members.len() > 1 {
            found.push((label, members));
        }
    }
    for (at, key) in keys.iter_mut().enumerate() {
        key.keep_and_sort(&found.iter().flat_map(|(_, members)| members.keys().map(|place| place[at])).collect());
    }
    let indices = |place: Vec<&String>| {
        keys.iter().zip(place).filter_map(|(key, value)| key.values.iter().position(|own| own == value)).collect()
    };
    let family = |(label, members): (String, BTreeMap<_, _>)| Family {
        label,
        members: members.into_iter().map(|(place, variant)| (indices(place), variant)).collect(),
    };
    found.into_iter().map(family).collect()
}

fn without_keys(variant: &Variant, is_key: impl Fn(&str) -> bool) -> String {
    let mut label = format!("{} ", variant.label);
    for (key, value) in variant.given.iter().filter(|(key, _)| is_key(key.as_str())) {
        label = label.replacen(&format!(" {}={value} ", key.for_label()), " ", 1);
    }
    label.trim_end().into()
}
