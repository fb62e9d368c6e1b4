//! The cards that belong to one section of the data part.

use optlab_base::Error;

use super::card::{Card, Field, Section};
use super::data::{Reader, required};
use super::fault::Result;
use super::name::{self, Name, Pattern};
use super::script::{Action, Bound, Fact, Real, Signature, Types};

/// A card of a section, with the `X` or `Z` that makes it an array card taken off its code.
struct SectionCard<'c, 'a> {
    card: &'c Card<'a>,
    code: &'c str,
    array: bool,
    /// A `Z` card takes its number from the real parameter in field 5.
    named_value: bool,
}

impl<'a> SectionCard<'_, 'a> {
    /// The names in fields 3 and 5, each with the number of the field that holds its value.
    fn pairs(&self) -> impl Iterator<Item = (Field<'a>, usize)> + use<'a> {
        let pairs = [(self.card.field(3), 4), (self.card.field(5), 6)];
        pairs.into_iter().take(if self.named_value { 1 } else { 2 }).take_while(|(name, _)| !name.is_blank())
    }
}

impl Reader<'_> {
    pub fn section_card(&mut self, section: Section, code: &str, card: &Card<'_>) -> Result<()> {
        let plain = code.strip_prefix(['X', 'Z']);
        let entry = &SectionCard {
            card,
            code: plain.unwrap_or(code),
            array: plain.is_some(),
            named_value: code.starts_with('Z'),
        };
        match section {
            Section::Groups => self.group(entry),
            Section::Variables => self.variable(entry),
            Section::Constants | Section::Bounds | Section::Start => self.vector(section, entry),
            Section::Quadratic => self.quadratic(entry),
            Section::ElementType => declare(&mut self.script.element_types, card, ["EV", "IV", "EP"], "ELEMENT TYPE"),
            Section::GroupType => declare(&mut self.script.group_types, card, ["", "GV", "GP"], "GROUP TYPE"),
            Section::ElementUses => self.element_use(entry),
            Section::GroupUses => self.group_use(entry),
            Section::Ranges | Section::ObjectBound => Ok(()),
            _ => Err(card.unknown_code(
                "the cards before the first section",
                "IE, RE, DO and the other parameter and loop codes",
            )),
        }
    }

    fn group(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        let (combined, kind) = entry.code.strip_prefix('D').map_or((false, entry.code), |kind| (true, kind));
        if !matches!(kind, "" | "N" | "E" | "G" | "L") {
            return Err(entry.card.unknown_code("GROUPS", "N, XN, ZN and DN"));
        }
        let group = self.subject(entry)?;
        self.note(entry, Fact::Group { group, constraint: !matches!(kind, "" | "N") });
        for (name, value) in entry.pairs().filter(|(name, _)| !name.is("'MARKER'")) {
            let group = self.subject(entry)?;
            let other = self.pattern(name, entry.array)?;
            let fact = if name.is("'SCALE'") {
                Fact::Scale(group)
            } else if combined {
                Fact::Combination { group, donor: other }
            } else {
                Fact::Linear { group, variable: other }
            };
            self.note_with_value(entry, fact, value)?;
        }
        Ok(())
    }

    fn variable(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        if entry.card.field(3).is("'MARKER'") {
            return Ok(());
        }
        let variable = self.subject(entry)?;
        self.note(entry, Fact::Variable(variable));
        for (name, value) in entry.pairs() {
            if name.is("'INTEGER'") || name.is("'ZERO-ONE'") {
                self.warnings.add(&name.span(), format!("{} is ignored: every variable is continuous", name.text));
            } else if !name.is("'SCALE'") {
                // A variable's scale is advice to the solver, and no part of the function.
                let fact = Fact::Linear { group: self.pattern(name, entry.array)?, variable: self.subject(entry)? };
                self.note_with_value(entry, fact, value)?;
            }
        }
        Ok(())
    }

    /// Constants, bounds and the start: of several vectors, the first counts.
    fn vector(&mut self, section: Section, entry: &SectionCard<'_, '_>) -> Result<()> {
        let vector = Name::new(entry.card.field(2).text)?;
        if *self.vectors.entry(section).or_insert(vector) != vector {
            return Ok(());
        }
        if section == Section::Bounds {
            return self.bound(entry);
        }
        let is_multiplier = section == Section::Start && entry.code == "M";
        if is_multiplier {
            return Ok(());
        }
        for (name, value) in entry.pairs() {
            let name = self.unless_default(name, entry)?;
            let fact = if section == Section::Start { Fact::Start(name) } else { Fact::Constant(name) };
            self.note_with_value(entry, fact, value)?;
        }
        Ok(())
    }

    fn bound(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        let bound = match (entry.array, entry.code) {
            (false, "LO") | (true, "L") => Bound::Lower,
            (false, "UP") | (true, "U") => Bound::Upper,
            (false, "FX") | (true, "X") => Bound::Fixed,
            (false, "FR") | (true, "R") => Bound::Free,
            (false, "MI") | (true, "M") => Bound::NoLower,
            (false, "PL") | (true, "P") => Bound::NoUpper,
            _ => return Err(entry.card.unknown_code("BOUNDS", "LO, UP, FX, FR, MI, PL and their X and Z forms")),
        };
        let fact = Fact::Bound(self.unless_default(entry.card.field(3), entry)?, bound);
        match bound {
            Bound::Lower | Bound::Upper | Bound::Fixed => self.note_with_value(entry, fact, 4)?,
            Bound::Free | Bound::NoLower | Bound::NoUpper => self.note(entry, fact),
        }
        Ok(())
    }

    fn quadratic(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        for (name, value) in entry.pairs() {
            let fact = Fact::Quadratic(self.subject(entry)?, self.pattern(name, entry.array)?);
            self.note_with_value(entry, fact, value)?;
        }
        Ok(())
    }

    fn element_use(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        let card = entry.card;
        match entry.code {
            "T" | "" => {
                let kind = find_type(&self.script.element_types, "element type", card.field(3))?;
                let element = self.unless_default(card.field(2), entry)?;
                self.note(entry, Fact::ElementType(element, kind));
            }
            "V" => {
                let argument = required(card.field(3))?;
                let variable = self.pattern(card.field(5), entry.array)?;
                let element = self.subject(entry)?;
                self.note(entry, Fact::ElementVariable { element, argument, variable });
            }
            "P" => {
                for (name, value) in entry.pairs() {
                    let fact = Fact::ElementParameter { element: self.subject(entry)?, argument: required(name)? };
                    self.note_with_value(entry, fact, value)?;
                }
            }
            _ => return Err(card.unknown_code("ELEMENT USES", "T, XT, V, ZV, P, XP and ZP")),
        }
        Ok(())
    }

    fn group_use(&mut self, entry: &SectionCard<'_, '_>) -> Result<()> {
        let card = entry.card;
        match entry.code {
            "T" | "" => {
                let kind = find_type(&self.script.group_types, "group type", card.field(3))?;
                let group = self.unless_default(card.field(2), entry)?;
                self.note(entry, Fact::GroupType(group, kind));
            }
            "E" => {
                for (name, value) in entry.pairs() {
                    let group = self.subject(entry)?;
                    let element = self.pattern(name, entry.array)?;
                    let unweighted = card.field(if entry.named_value { 5 } else { value }).is_blank();
                    let weight = if unweighted { Real::Literal(1.0) } else { self.value(entry, value)? };
                    self.push(card.span(), Action::Fact(Fact::GroupElement { group, element }, weight));
                }
            }
            "P" => {
                for (name, value) in entry.pairs() {
                    let fact = Fact::GroupParameter { group: self.subject(entry)?, argument: required(name)? };
                    self.note_with_value(entry, fact, value)?;
                }
            }
            _ => return Err(card.unknown_code("GROUP USES", "T, XT, E, XE, ZE, P, XP and ZP")),
        }
        Ok(())
    }

    fn subject(&mut self, entry: &SectionCard<'_, '_>) -> Result<Pattern> {
        self.pattern(entry.card.field(2), entry.array)
    }

    fn unless_default(&mut self, name: Field<'_>, entry: &SectionCard<'_, '_>) -> Result<Option<Pattern>> {
        (!name.is("'DEFAULT'")).then(|| self.pattern(name, entry.array)).transpose()
    }

    fn value(&mut self, entry: &SectionCard<'_, '_>, field: usize) -> Result<Real> {
        Ok(if entry.named_value {
            Real::Parameter(self.slot(entry.card.field(5), true)?)
        } else {
            Real::Literal(entry.card.number(field, self.warnings)?)
        })
    }

    fn note(&mut self, entry: &SectionCard<'_, '_>, fact: Fact) {
        self.push(entry.card.span(), Action::Fact(fact, Real::Literal(0.0)));
    }

    fn note_with_value(&mut self, entry: &SectionCard<'_, '_>, fact: Fact, field: usize) -> Result<()> {
        let value = self.value(entry, field)?;
        self.push(entry.card.span(), Action::Fact(fact, value));
        Ok(())
    }
}

/// Adds a card's names to a type. `codes` are those of its variables, internal variables and parameters.
fn declare(types: &mut Types, card: &Card<'_>, codes: [&str; 3], section: &str) -> Result<()> {
    let signature =
        types.entry(required(card.field(2))?).or_insert_with(|| Signature { span: card.span(), ..Default::default() });
    let list = match codes.iter().position(|code| !code.is_empty() && card.field(1).is(code)) {
        Some(0) => &mut signature.variables,
        Some(1) => &mut signature.internals,
        Some(_) => &mut signature.parameters,
        None => return Err(card.unknown_code(section, "EV, IV and EP for elements, or GV and GP for groups,")),
    };
    let fields = if card.field(1).is("GV") { &[3][..] } else { &[3, 5] };
    for name in fields.iter().map(|&field| card.field(field)).filter(|name| !name.is_blank()) {
        if !list.insert(required(name)?) {
            let error = Error::new(format!("`{}` is declared twice for this type", name.text));
            return Err(name.fault(error.fix("give one of the two another name")));
        }
    }
    Ok(())
}

fn find_type(types: &Types, kind: &str, name: Field<'_>) -> Result<usize> {
    types.get_index_of(&required(name)?).ok_or_else(|| name.fault(name::unknown(kind, name.text, types.keys())))
}
