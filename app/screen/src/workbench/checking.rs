//! The quick check that follows each save, and the test of the lemma.

use optlab_lab::lemma::{self, Effort};
use optlab_lab::workers::Method;

use crate::query::IfBusy;
use crate::state::SavedMethod;
use crate::text::on_one_line;
use crate::workbench::Workbench;

impl Workbench {
    /// Checks the current method, if one of these components is a part of it that the user wrote.
    pub fn start_quick_check(&mut self, edited: &[String]) {
        let resolved = &self.experiment.resolved;
        let mut parts = resolved.parts().map(|part| &part.declaration.name).filter(|name| edited.contains(name));
        let Some(version) = parts.find_map(|name| self.catalog.get(name)?.version()) else { return };
        let changed =
            self.experiment.given.iter().map(|(key, value)| format!(" {}={}", key.name(), on_one_line(value)));
        let saved = SavedMethod {
            label: format!("v{}{}", version.number, changed.collect::<String>()),
            name: version.name,
            resolved: resolved.clone(),
            kind: self.experiment.problem.kind(),
            catalog: self.catalog.clone(),
        };
        let started = self.checks.start(saved, self.form_entry(&[]));
        self.messages.report(started);
    }

    /// Whether the quick checks are of the current method.
    pub fn shows_checks(&self) -> bool {
        let saved = self.checks.newest.as_ref();
        saved.is_some_and(|saved| self.experiment.uses(&self.catalog, std::slice::from_ref(&saved.name)))
    }

    /// The current method, as the lemma tests it.
    pub fn lemma_method(&self) -> Option<Method> {
        self.catalog.method(&self.experiment.resolved).ok()
    }

    /// Tests the current method while the lemma's page is open, and otherwise the newest save.
    pub fn update_checks(&mut self, shows_lemma_page: bool) {
        self.checks.poll();
        self.lemma.poll();
        let method = self.checks.awaiting_lemma().and_then(|saved| saved.catalog.method(&saved.resolved).ok());
        if let Some(answer) = method.and_then(|method| self.lemma.answer_to(&method)) {
            self.checks
                .set_lemma(answer.as_ref().map_or("descent cannot be tested".into(), |report| report.short_verdict()));
        }
        let tested = if shows_lemma_page {
            Some((&self.catalog, &self.experiment.resolved))
        } else {
            self.checks.awaiting_lemma().map(|saved| (&saved.catalog, &saved.resolved))
        };
        let wanted = tested.and_then(|(catalog, resolved)| catalog.method(resolved).ok());
        if let Some((method, (catalog, resolved))) = self.lemma.next_request(wanted, IfBusy::Cancel).zip(tested) {
            let (catalog, resolved) = (catalog.clone(), resolved.clone());
            self.lemma.send(method, move |_, control| lemma::test(&catalog, &resolved, Effort::default(), control));
        }
    }
}
