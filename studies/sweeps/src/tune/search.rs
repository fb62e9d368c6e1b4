//! Which settings of one solver to try.

use optlab_base::Result;
use optlab_host::{Field, ParameterKind};
use optlab_input::format_number;
use optlab_lab::catalog::Catalog;
use optlab_sessions::SettingKey;

use crate::plan::{MAX_VARIANTS, product, too_many};
use crate::{Setting, SolverEntry, SpannedText, Study, ValueRange, Values};

/// For a search with ranges, unless the study says otherwise. Lists alone are tried in every combination.
const TRIALS: u64 = 40;
/// The share of the trials that is spent near the best point, and the radius of that region as a share of each range.
const REFINING_SHARE: f64 = 1.0 / 3.0;
const REFINING_RADIUS: f64 = 0.15;
/// A range's ends are often just outside what a parameter allows, so points keep this share of it away from them.
const MARGIN: f64 = 1e-3;
const DIGITS: usize = 3;

enum Axis {
    Fixed,
    Listed(Vec<SpannedText>),
    Ranged { range: ValueRange, is_whole: bool },
}

/// A fraction from 0 to 1 for each axis.
type Point = Vec<f64>;

pub struct ParameterSearch {
    pub label: String,
    /// The solver with its fixed settings only.
    pub defaults: SolverEntry,
    /// A warning about the setting that would have won if runs that stop early counted as solved.
    pub passed_over: Option<String>,
    entry: SolverEntry,
    axes: Vec<Axis>,
    points: Vec<Point>,
    /// Trials that are kept for refining.
    spare: usize,
    /// The defaults' score, and then each point's.
    scores: Vec<Option<f64>>,
    random: fastrand::Rng,
}

impl ParameterSearch {
    pub fn new(study: &Study, entry: &SolverEntry, catalog: &mut Catalog, seed: u64) -> Result<Self> {
        let solver =
            catalog.solver(&entry.name, &study.base).map_err(|error| study.locate_error(&entry.name, error))?;
        let label = entry.label.as_deref().unwrap_or(&solver).to_owned();
        let fields = fields(entry, catalog, &solver);
        let axes = entry.set.iter().map(|setting| Axis::new(study, setting, &fields)).collect::<Result<_>>()?;
        let mut search = Self {
            defaults: SolverEntry {
                label: Some(format!("{label} (defaults)").into()),
                set: Vec::new(),
                ..entry.clone()
            },
            label,
            passed_over: None,
            entry: entry.clone(),
            axes,
            points: Vec::new(),
            spare: 0,
            scores: Vec::new(),
            random: fastrand::Rng::with_seed(seed),
        };
        search.defaults.set = search.default_settings(catalog, &solver);

        let grid = product::size(&entry.set);
        let is_ranged = search.axes.iter().any(|axis| matches!(axis, Axis::Ranged { .. }));
        let trials = study.tune.trials.or(is_ranged.then_some(TRIALS)).map_or(grid, |trials| trials as f64);
        let trials = if is_ranged { trials } else { trials.min(grid) };
        if trials >= MAX_VARIANTS as f64 {
            return Err(study.locate_error(&entry.name, too_many(trials, "settings to try", MAX_VARIANTS)));
        }
        search.spare = if is_ranged { (trials * REFINING_SHARE) as usize } else { 0 };
        let count = trials as usize - search.spare;
        search.points = if trials == grid && !is_ranged { search.grid(count) } else { search.latin_hypercube(count) };
        Ok(search)
    }

    /// A parameter of a typed formula has no default, so it takes its first value, or the middle of its range.
    fn default_settings(&self, catalog: &Catalog, solver: &str) -> Vec<Setting> {
        let settings = self.entry.set.iter().zip(&self.axes);
        let kept = settings.filter(|(setting, _)| !setting.is_swept() || setting.key.starts_with("let."));
        let value = |(setting, axis): (&Setting, &Axis)| {
            let fraction = if matches!(axis, Axis::Ranged { .. }) { 0.5 } else { 0.0 };
            let value = match (&setting.values, axis.at(&setting.key, fraction)) {
                (Values::One(value), _) => value.clone(),
                (_, value) => value.unwrap_or_default(),
            };
            (setting.key.clone(), value)
        };
        let kept: Vec<_> = kept.map(value).collect();
        let given: Vec<_> = kept.iter().map(|(key, value)| (SettingKey::from(&**key), value.to_string())).collect();
        // A fixed key may belong to a step rule that only the list brings in. Any fault is left for the plan to place.
        let ignored = catalog.resolve_leniently(solver, &given).map(|resolved| resolved.ignored).unwrap_or_default();
        let used = kept.into_iter().filter(|(key, _)| !ignored.contains(&SettingKey::from(&**key)));
        used.map(|(key, value)| Setting::one(key, value)).collect()
    }

    fn grid(&self, count: usize) -> Vec<Point> {
        let point = |mut number: usize| {
            let fraction = |axis: &Axis| {
                let length = if let Axis::Listed(values) = axis { values.len() } else { 1 };
                let at = number % length;
                number /= length;
                (at as f64 + 0.5) / length as f64
            };
            self.axes.iter().map(fraction).collect()
        };
        (0..count).map(point).collect()
    }

    /// A Latin hypercube: along each axis, one point in each of `count` equal parts.
    fn latin_hypercube(&mut self, count: usize) -> Vec<Point> {
        let mut points = vec![Vec::new(); count];
        for _ in &self.axes {
            let mut parts: Vec<_> = (0..count).collect();
            self.random.shuffle(&mut parts);
            for (point, part) in points.iter_mut().zip(parts) {
                point.push((part as f64 + self.random.f64()) / count as f64);
            }
        }
        points
    }

    /// Adds points round the best so far, with its listed values, and says how many.
    pub fn refine(&mut self) -> usize {
        let Some(centre) = best(&self.scores[1..]).map(|at| self.points[at].clone()) else { return 0 };
        let near = |(axis, (centre, fraction)): (&Axis, (&f64, f64))| match axis {
            Axis::Ranged { .. } => centre + REFINING_RADIUS * (2.0 * fraction - 1.0),
            _ => *centre,
        };
        for offsets in self.latin_hypercube(self.spare) {
            self.points.push(self.axes.iter().zip(centre.iter().zip(offsets)).map(near).collect());
        }
        self.spare
    }

    /// The defaults, and then each point.
    pub fn entries(&self) -> impl Iterator<Item = SolverEntry> {
        [self.defaults.clone()].into_iter().chain(self.points.iter().map(|point| self.entry_at(point)))
    }

    /// Its values are lists of one, which puts them in its label.
    fn entry_at(&self, point: &Point) -> SolverEntry {
        let mut entry = self.entry.clone();
        for ((setting, axis), &fraction) in entry.set.iter_mut().zip(&self.axes).zip(point) {
            if let Some(value) = axis.at(&setting.key, fraction) {
                setting.values = Values::List(vec![value]);
            }
        }
        entry
    }

    /// One for each of [`ParameterSearch::entries`]; lower is better.
    pub fn take_scores(&mut self, scores: Vec<Option<f64>>) {
        self.scores = scores;
    }

    /// The defaults win a tie.
    pub fn winner(&self) -> SolverEntry {
        let point = best(&self.scores).and_then(|at| at.checked_sub(1));
        point.map_or_else(|| self.defaults.clone(), |at| self.entry_at(&self.points[at]))
    }

    /// How many different settings were tried, the defaults aside.
    pub fn tried(&self) -> usize {
        self.scores[1..].iter().flatten().count()
    }

    /// The winner's cost over the defaults', on the problems of the search.
    pub fn ratio(&self) -> f64 {
        let scores = best(&self.scores).and_then(|at| self.scores[at].zip(self.scores[0]));
        scores.map_or(1.0, |(winner, defaults)| libm::exp(winner - defaults))
    }
}

fn best(scores: &[Option<f64>]) -> Option<usize> {
    let scored = scores.iter().enumerate().filter_map(|(at, score)| Some((at, (*score)?)));
    scored.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

/// The solver's fields, with those of each step rule that the entry names.
fn fields(entry: &SolverEntry, catalog: &Catalog, solver: &str) -> Vec<Field> {
    let is_loaded = |value: &&SpannedText| catalog.get(value).or(catalog.rule_in_file(value)).is_some();
    let rules = entry.set.iter().flat_map(|setting| {
        let rules = setting.values.words().iter().filter(is_loaded);
        rules.map(|rule| vec![(setting.setting_key(), rule.to_string())])
    });
    let resolved = rules.chain([Vec::new()]).filter_map(|given| catalog.resolve_leniently(solver, &given).ok());
    resolved.flat_map(|resolved| resolved.parts().cloned().collect::<Vec<_>>()).flat_map(|part| part.fields).collect()
}

/// An integer, or a choice among numbered things.
fn takes_whole_numbers(Field { parameter, .. }: &Field) -> bool {
    let is_numbered = parameter.choices.first().is_some_and(|choice| choice.name.parse::<i64>().is_ok());
    parameter.kind == ParameterKind::Integer || is_numbered
}

impl Axis {
    fn new(study: &Study, setting: &Setting, fields: &[Field]) -> Result<Self> {
        Ok(match setting.values {
            Values::One(_) => Self::Fixed,
            Values::Range(range) if range.steps.is_none() => {
                let field = fields.iter().find(|field| field.matches(&setting.setting_key()));
                Self::Ranged { range, is_whole: field.is_some_and(takes_whole_numbers) }
            }
            _ => Self::Listed(product::values(study, setting)?),
        })
    }

    fn at(&self, key: &SpannedText, fraction: f64) -> Option<SpannedText> {
        match self {
            Self::Fixed => None,
            Self::Listed(values) => values.get((fraction * values.len() as f64) as usize).or(values.last()).cloned(),
            Self::Ranged { range, is_whole } => {
                let value = range.at(fraction.clamp(MARGIN, 1.0 - MARGIN), DIGITS);
                Some(key.with_text(format_number(if *is_whole { value.round() } else { value })))
            }
        }
    }
}

#[test]
fn both_ends_of_a_long_list_are_tried() {
    let axis = Axis::Listed((0..5000).map(|value| value.to_string().into()).collect());
    let ends = [0.5, 4999.5].map(|middle| axis.at(&SpannedText::default(), middle / 5000.0).unwrap().to_string());
    assert_eq!(ends, ["0", "4999"]);
}
