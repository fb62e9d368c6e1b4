//! From a study to its plan.

use std::collections::BTreeSet;

use optlab_base::{ErrorKind, Result};
use optlab_lab::catalog::Catalog;
use optlab_lab::workers::RunOptions;
use optlab_sessions::{Attachments, ProblemSpec};

use super::{FORMAT, Plan, Variant, instances, variants};
use crate::descriptions::MethodDescriptions;
use crate::{Study, WorkerPool};

/// Short runs are repeated for this many seconds: hundreds of times the clock's resolution, yet still quick.
const REPEAT_FOR: f64 = 3e-4;
/// The time limit of the run that checks a variant's settings.
const TRIAL_SECONDS: f64 = 1.0;

impl Plan {
    /// Checks all that can be checked: each problem is built and each variant created, by workers. Plugins that the
    /// study names are loaded into `catalog`.
    pub fn new(study: &Study, catalog: &mut Catalog, pool: &WorkerPool) -> Result<Self> {
        let mut plan = Self::unchecked(study, catalog, pool)?;
        plan.check_variants(pool, |variant, trial| {
            let Err(error) = trial else { return Ok(()) };
            let error = error.within(&variant.label);
            Err(study.locate_error(&study.solvers[variant.entry].name, error))
        })?;
        Ok(plan)
    }

    /// For tuning, which may try settings that conflict. Those are left out, with a warning.
    pub(crate) fn without_refused(study: &Study, catalog: &mut Catalog, pool: &WorkerPool) -> Result<Self> {
        let mut plan = Self::unchecked(study, catalog, pool)?;
        let refusals = plan.check_variants(pool, |_, trial| Ok(trial.err()))?;
        let by_variant = refusals.chunks(plan.kinds().len()).map(|of_kinds| of_kinds.iter().flatten().next());
        for (variant, refusal) in std::mem::take(&mut plan.variants).into_iter().zip(by_variant) {
            match refusal {
                Some(error) => plan.warnings.push(format!("{} is left out: {}", variant.label, error.one_line())),
                None => plan.variants.push(variant),
            }
        }
        Ok(plan)
    }

    /// A study's problems, with their names. None has been built yet. `warn` is told of those that are left out.
    pub fn problems_of(
        study: &Study,
        catalog: &mut Catalog,
        warn: impl Fn(&str),
    ) -> Result<Vec<(String, ProblemSpec)>> {
        study.load_plugins(catalog)?;
        let mut plan = Self::empty(study);
        let drafts = instances::draft(study, catalog, &mut plan, 1)?;
        plan.warnings.iter().for_each(|warning| warn(warning));
        plan.skipped.iter().for_each(|skipped| warn(&format!("skipped {skipped}")));
        Ok(drafts.iter().map(|draft| (draft.instance.name.clone(), plan.problem(&draft.instance))).collect())
    }

    fn empty(study: &Study) -> Self {
        Self {
            format: FORMAT,
            title: study.title.clone(),
            study: study.to_toml(),
            repeat_for: study.repeat_for.unwrap_or(REPEAT_FOR),
            replicates: study.replicates.unwrap_or(1).max(1) as usize,
            variants: Vec::new(),
            instances: Vec::new(),
            skipped: Vec::new(),
            warnings: Vec::new(),
            sources: Vec::new(),
            data: Attachments::default(),
            builds: Vec::new(),
            descriptions: MethodDescriptions::default(),
            claim: study.claim.clone(),
        }
    }

    fn unchecked(study: &Study, catalog: &mut Catalog, pool: &WorkerPool) -> Result<Self> {
        study.load_plugins(catalog)?;
        let mut plan = Self::empty(study);
        let study = &study.with_settings_shared(catalog, &mut plan.warnings)?;
        let combinations = variants::count(study)?;
        let runs_each = combinations * plan.replicates;
        let mut drafts = instances::draft(study, catalog, &mut plan, runs_each)?;
        let mut kinds = instances::kinds(&drafts);
        if kinds.len() > 1 {
            kinds.retain(|&kind| variants::add(study, &[], &[kind].into(), catalog, &mut Self::empty(study)).is_err());
            instances::leave_out(&kinds, &mut drafts, &mut plan);
        }
        variants::add(study, &instances::stops(study, &drafts), &instances::kinds(&drafts), catalog, &mut plan)?;
        instances::add(study, &drafts, pool, &mut plan)?;
        plan.check_problems_repeat(pool)?;
        // The catalog holds only the last of the builds that one script has under several calls.
        let hashes: BTreeSet<_> = plan.plugins().map(|id| &id.hash).collect();
        plan.builds = hashes.into_iter().filter_map(|hash| catalog.build(hash)).collect();
        plan.descriptions =
            MethodDescriptions::of(plan.variants.iter().map(|it| (&*it.label, &*it.solver, &it.settings)), catalog);
        Ok(plan)
    }

    /// Only a plugin knows whether its settings conflict, so each variant makes a run of zero iterations.
    /// Its scripts are probed too. There is one result for each variant and each kind of problem.
    fn check_variants<R: Send>(
        &mut self,
        pool: &WorkerPool,
        judge: impl Fn(&Variant, Result<()>) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let work = |&instance: &usize| self.instances[instance].work;
        let cheapest = |kind| {
            let of_kind = (0..self.instances.len()).filter(|&instance| self.instances[instance].kind() == kind);
            of_kind.min_by(|a, b| work(a).total_cmp(&work(b)))
        };
        let instances: Vec<_> = self.kinds().into_iter().filter_map(cheapest).collect();
        let mut runs = Vec::new();
        for variant in 0..self.variants.len() {
            runs.extend(instances.iter().map(|&instance| self.run(variant, instance)));
        }
        let options = RunOptions { trace: false, threads: false, ..RunOptions::default() };
        let checked = pool.map(&runs, |&run, worker, control| {
            let mut request = self.request(run);
            request.identity.stop.max_iter = 0;
            request.identity.stop.max_time = Some(TRIAL_SECONDS);
            // A lack of memory is no error in the study. The real run reports it, and the next sweep retries that run.
            let refusal = worker.run(&request, options, control).err().filter(|error| error.kind != ErrorKind::Memory);
            let judged = judge(self.variant(run), refusal.map_or(Ok(()), Err))?;
            Ok((judged, worker.probe_method(request.method(), control)))
        })?;
        let mut judgements = Vec::new();
        for (&run, (judged, probe)) in runs.iter().zip(checked) {
            let (index, kind) = (self.variant_index(run), self.instance(run).kind());
            let variant = self.variants[index].on_mut(kind);
            let unprobed = probe.failure.map(|why| {
                format!("it fails on the small problem of the probe, so a sweep sees a change only in its listed files ({why})")
            });
            let warnings = probe.warnings.into_iter().chain(unprobed);
            self.warnings.extend(warnings.map(|warning| format!("{}: {warning}", variant.label)));
            variant.fingerprint = probe.fingerprint;
            judgements.push(judged);
        }
        Ok(judgements)
    }
}
