//! The host's side of the ABI. A call made at the wrong moment gets NaN, null or a failure, and harms nothing.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use optlab_base::memory;
use optlab_kernels::{Aligned, vector};
use optlab_plugin::abi::*;

use super::ending::Ending;
use super::instance::{Callable, CallbackContext};
use super::search_log::Trial;
use super::state::{Phase, RunState};
use crate::declaration::problem_kind_bit;
use crate::library;
use crate::typed::Program;

type Host = *const OptlabHost;

static ROOM: OptlabRoom = OptlabRoom { size: size_of::<OptlabRoom>() as u32, check: check_room };

static FORMULAS: OptlabFormulas = OptlabFormulas { size: size_of::<OptlabFormulas>() as u32, reads };

static REGION: OptlabRegion = OptlabRegion {
    size: size_of::<OptlabRegion>() as u32,
    problem_kind,
    lower,
    upper,
    project,
    gradient,
    free_variables,
    breakpoint,
};

pub(super) fn table(n: usize) -> OptlabHost {
    OptlabHost {
        size: size_of::<OptlabHost>() as u32,
        n,
        extension,
        explain,
        number,
        text,
        handle,
        evaluate,
        evaluate_vector,
        record,
        vector,
        dot,
        direction,
        scratch,
        combine,
        inner,
        update,
        trial,
        complete,
        reject,
        run_rule,
        objective,
        report,
    }
}

/// Defines callbacks whose bodies get their [`CallbackContext`] and n, in place of the pointer to the host's table.
macro_rules! callbacks {
    ($(
        fn $name:ident($context:pat, $n:pat $(, $argument:ident: $type:ty)* $(,)?) $(-> $result:ty)? $body:block
    )*) => {$(
        unsafe extern "C" fn $name(host: Host $(, $argument: $type)*) $(-> $result)? {
            // SAFETY: a component passes back the table that it was given, which is the start of its context.
            let ($context, $n) = unsafe { (&*host.cast::<CallbackContext>(), (*host).n) };
            $body
        }
    )*};
}

impl<'a> CallbackContext<'a> {
    /// `None` if there is no run, or if the host is using the state, as when a problem calls back during a trial.
    #[inline]
    fn with_state<R>(&self, work: impl FnOnce(&mut RunState<'a>) -> R) -> Option<R> {
        Some(work(&mut *self.run.as_ref()?.try_borrow_mut().ok()?))
    }

    fn untimed<R>(&self, work: impl FnOnce() -> R) -> R {
        self.with_state(|state| state.objective.stopwatch.clone()).unwrap_or_default().untimed(work)
    }

    /// Whether there is memory for `count` more numbers. If not, the reason is kept for the error message.
    fn has_memory_for(&self, count: usize, purpose: &str) -> bool {
        let error = memory::check(count, purpose).err();
        let has_memory = error.is_none();
        self.memory_error.replace(error.map(|it| it.fix("choose a smaller n, or settings that keep fewer vectors")));
        has_memory
    }

    /// Does `work`, which is allowed only in `phase` and may end the run. Returns the status for the component.
    #[inline]
    fn in_phase(&self, phase: Phase, work: impl FnOnce(&mut RunState<'a>) -> Result<i32, Ending>) -> i32 {
        let status = self.with_state(|state| match state.ending {
            Some(_) => OPTLAB_STOP,
            None if state.phase != phase => OPTLAB_FAILED,
            None => work(state).unwrap_or_else(|ending| {
                state.ending = Some(ending);
                OPTLAB_STOP
            }),
        });
        status.unwrap_or(OPTLAB_FAILED)
    }

    /// The index of the argument for the parameter `key`.
    ///
    /// # Safety
    /// `key` is null or ends in a zero byte.
    unsafe fn find_argument(&self, key: *const c_char) -> Option<usize> {
        // SAFETY: the caller's contract.
        let key = unsafe { c_bytes(key) }?;
        self.arguments.iter().position(|argument| argument.key.as_bytes() == key)
    }

    fn callable(&self, handle: i32) -> Option<&Callable<'a>> {
        self.arguments.get(usize::try_from(handle).ok()?)?.callable.as_ref()
    }

    /// # Safety
    /// `locals` is null, or has a number for each local that the parameter declared.
    #[inline]
    unsafe fn run_formula<R>(
        &self,
        handle: i32,
        locals: *const f64,
        run: impl FnOnce(&mut Program, &mut RunState<'a>, &[f64]) -> R,
    ) -> Option<R> {
        let Callable::Formula { program, local_count } = self.callable(handle)? else { return None };
        // SAFETY: the caller's contract.
        let locals = if locals.is_null() { &[] } else { unsafe { from_raw_parts(locals, *local_count) } };
        self.with_state(|state| run(&mut program.borrow_mut(), state, locals))
    }
}

/// # Safety
/// `text` is null or ends in a zero byte, and outlives the result.
unsafe fn c_bytes<'t>(text: *const c_char) -> Option<&'t [u8]> {
    // SAFETY: the caller's contract.
    if text.is_null() { None } else { Some(unsafe { CStr::from_ptr(text) }.to_bytes()) }
}

/// Gives a step rule its trial, and returns the status.
///
/// # Safety
/// `out` points to a trial.
#[inline(always)]
unsafe fn write_trial(trial: Option<Trial>, out: *mut OptlabTrial) -> i32 {
    let Some(trial) = trial else { return OPTLAB_TOO_SHORT };
    let trial = trial.for_step_rule();
    // SAFETY: the caller's contract. Every version of the struct has these fields, and `size` is the caller's.
    unsafe {
        (*out).alpha = trial.alpha;
        (*out).f = trial.f;
        (*out).slope = trial.slope;
    }
    OPTLAB_OK
}

callbacks! {
    fn extension(_, _, name: *const c_char) -> *const c_void {
        // SAFETY: the ABI's text is null or ends in a zero byte.
        match unsafe { c_bytes(name) } {
            Some(b"room") => (&raw const ROOM).cast(),
            Some(b"formulas") => (&raw const FORMULAS).cast(),
            Some(b"region") => (&raw const REGION).cast(),
            _ => null(),
        }
    }

    fn problem_kind(context, _) -> u32 {
        context.with_state(|state| problem_kind_bit(state.kind)).unwrap_or(OPTLAB_UNCONSTRAINED)
    }

    fn lower(context, _) -> *const f64 {
        context.with_state(|state| Some(state.region.set()?.lower().as_ptr())).flatten().unwrap_or(null())
    }

    fn upper(context, _) -> *const f64 {
        context.with_state(|state| Some(state.region.set()?.upper().as_ptr())).flatten().unwrap_or(null())
    }

    fn project(context, n, x: *mut f64) {
        // SAFETY: the ABI asks for n elements that are the component's own.
        context.with_state(|state| state.region.project(unsafe { from_raw_parts_mut(x, n) }));
    }

    fn gradient(context, _) -> *const f64 {
        context.with_state(|state| state.region.whole_gradient(&state.vectors).as_ptr()).unwrap_or(null())
    }

    fn free_variables(context, _) -> *const f64 {
        context.with_state(|state| Some(state.region.free_variables()?.as_ptr())).flatten().unwrap_or(null())
    }

    fn breakpoint(context, _, alpha: f64) -> f64 {
        context.with_state(|state| state.region.next_breakpoint(alpha)).unwrap_or(f64::NAN)
    }

    fn reads(context, _, formula: i32, local: u32) -> i32 {
        match context.callable(formula) {
            Some(Callable::Formula { program, .. }) => program.borrow().reads_local(local as usize).into(),
            _ => 0,
        }
    }

    fn explain(context, _, message: *const c_char) {
        // SAFETY: as in `extension`.
        context.explanation.replace(unsafe { library::text(message) });
    }

    fn number(context, _, key: *const c_char) -> f64 {
        // SAFETY: as in `extension`.
        unsafe { context.find_argument(key) }.map_or(f64::NAN, |index| context.arguments[index].number)
    }

    fn text(context, _, key: *const c_char) -> *const c_char {
        // SAFETY: as in `extension`.
        unsafe { context.find_argument(key) }.map_or(null(), |index| context.arguments[index].text.as_ptr())
    }

    fn handle(context, _, key: *const c_char) -> i32 {
        // SAFETY: as in `extension`.
        match unsafe { context.find_argument(key) } {
            Some(index) if context.arguments[index].callable.is_some() => index as i32,
            _ => -1,
        }
    }

    fn evaluate(context, _, formula: i32, locals: *const f64) -> f64 {
        // SAFETY: the ABI asks the same of `locals`.
        unsafe { context.run_formula(formula, locals, Program::number) }.unwrap_or(f64::NAN)
    }

    fn evaluate_vector(context, _, formula: i32, locals: *const f64, coefficients: *mut f64) {
        // SAFETY: the ABI asks the same of `locals`, and for space for every coefficient.
        unsafe {
            let result = context.run_formula(formula, locals, Program::combination);
            *coefficients.cast() = result.unwrap_or([f64::NAN; OPTLAB_VECTORS]);
        }
    }

    fn record(context, _, series: u32, value: f64) {
        if let Some(position) = context.series.clone().nth(series as usize) {
            context.with_state(|state| state.recorder.set_series(position, value));
        }
    }

    fn vector(context, _, which: u32) -> *const f64 {
        context.with_state(|state| state.vectors.elements(which).map_or(null(), <[f64]>::as_ptr)).unwrap_or(null())
    }

    fn dot(context, _, a: u32, b: u32) -> f64 {
        let product = context.with_state(|state| match state.phase {
            Phase::Setup => f64::NAN,
            _ => state.vectors.dot(a, b),
        });
        product.unwrap_or(f64::NAN)
    }

    fn direction(context, _) -> *mut f64 {
        let buffer = context.with_state(|state| match state.phase {
            Phase::Direction => state.vectors.direction_buffer().as_mut_ptr(),
            _ => null_mut(),
        });
        buffer.unwrap_or(null_mut())
    }

    fn scratch(context, n) -> *mut f64 {
        context.untimed(|| {
            if !context.has_memory_for(n, "a scratch vector") {
                return null_mut();
            }
            let mut vectors = context.scratch.borrow_mut();
            vectors.push(Aligned::zeros(n));
            vectors.last_mut().map_or(null_mut(), |vector| vector.as_mut_ptr())
        })
    }

    fn check_room(context, n, vectors: usize) -> i32 {
        let fits = context.untimed(|| {
            context.has_memory_for(vectors.saturating_mul(n), &format!("the {vectors} vectors of {}", context.title))
        });
        if fits { OPTLAB_OK } else { OPTLAB_FAILED }
    }

    fn combine(context, n, coefficients: *const f64, out: *mut f64) {
        // SAFETY: the ABI asks for every coefficient, and for n elements that are the component's own.
        let (coefficients, out) = unsafe { (&*coefficients.cast(), from_raw_parts_mut(out, n)) };
        context.with_state(|state| state.vectors.combine(coefficients, out));
    }

    fn inner(_, n, a: *const f64, b: *const f64) -> f64 {
        // SAFETY: the ABI asks for n elements in each.
        unsafe { vector::dot(from_raw_parts(a, n), from_raw_parts(b, n)) }
    }

    fn update(_, n, v: *mut f64, scale: f64, c: f64, a: *const f64, b: *const f64) -> f64 {
        // SAFETY: the ABI asks for n elements in each, and that v overlaps neither a nor b.
        unsafe { vector::update(from_raw_parts_mut(v, n), scale, c, from_raw_parts(a, n), from_raw_parts(b, n)) }
    }

    fn trial(context, _, alpha: f64, wanted: u32, out: *mut OptlabTrial) -> i32 {
        // SAFETY: the ABI asks for a trial to write to.
        context.in_phase(Phase::Search, |state| Ok(unsafe { write_trial(state.trial(alpha, wanted)?, out) }))
    }

    fn complete(context, _, wanted: u32, out: *mut OptlabTrial) -> i32 {
        // SAFETY: as in `trial`.
        context.in_phase(Phase::Search, |state| Ok(unsafe { write_trial(state.complete_trial(wanted)?, out) }))
    }

    fn reject(context, _, condition: *const c_char) {
        // SAFETY: as in `extension`.
        let condition = unsafe { c_bytes(condition) }.unwrap_or_default();
        context.with_state(|state| state.search.reject(condition));
    }

    fn run_rule(context, _, rule: i32, alpha: *mut f64) -> i32 {
        let (Some(Callable::Rule(rule)), Some(run)) = (context.callable(rule), &context.run) else {
            return OPTLAB_FAILED;
        };
        // The inner rule calls back too, so it cannot run inside `in_phase`, which borrows the state.
        let permission = context.in_phase(Phase::Search, |_| Ok(OPTLAB_OK));
        if permission != OPTLAB_OK {
            return permission;
        }
        let (status, step) = rule.search(run);
        // SAFETY: the ABI asks for a number to write to.
        unsafe { *alpha = step };
        match status {
            OPTLAB_OK => context.in_phase(Phase::Search, |state| state.return_to(step).map(|()| OPTLAB_OK)),
            OPTLAB_CRASHED => context.in_phase(Phase::Search, |_| Err(rule.crashed())),
            OPTLAB_FAILED => {
                // The outer rule fails for the inner one's reason, unless it gives its own.
                context.explanation.replace(rule.context.explanation.take());
                status
            }
            _ => status,
        }
    }

    fn objective(context, n, x: *const f64, f: *mut f64, g: *mut f64) -> i32 {
        let wants_f = if f.is_null() { 0 } else { OPTLAB_VALUE };
        let wants_g = if g.is_null() { 0 } else { OPTLAB_SLOPE };
        // SAFETY: the ABI asks for n elements in x, and in g unless it is null; x is read before g is written.
        context.in_phase(Phase::WholeSolver, |state| unsafe {
            let (value, gradient) = state.evaluate_for_solver(from_raw_parts(x, n), wants_f | wants_g)?;
            if !f.is_null() {
                *f = value;
            }
            if !g.is_null() {
                from_raw_parts_mut(g, n).copy_from_slice(gradient);
            }
            Ok(OPTLAB_OK)
        })
    }

    fn report(context, n, x: *const f64, alpha: f64) -> i32 {
        context.in_phase(Phase::WholeSolver, |state| {
            // SAFETY: the ABI asks for n elements in x.
            state.report_iterate(unsafe { from_raw_parts(x, n) }, alpha)?;
            Ok(OPTLAB_OK)
        })
    }
}
