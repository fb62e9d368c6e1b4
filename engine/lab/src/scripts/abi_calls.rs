//! A script behind the plugin ABI, so that the host counts, times and judges it like any other component.

use std::ffi::{CStr, CString, c_void};
use std::ptr::null_mut;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use optlab_host::{Kind, problem_kind_bit};
use optlab_plugin::abi::*;
use optlab_sessions::ProblemKind;

use super::messages::*;
use super::script::Script;

/// The state for one run.
struct Created<'a> {
    script: &'a Script,
    /// For a problem: its known minimum, followed by its starting point if it has one.
    shape: Vec<f64>,
    /// Why a problem has no starting point, if its adapter can say.
    why_no_start: String,
    /// Whether a problem has given an f, so that a later error may be due to its x.
    has_evaluated: bool,
}

impl Drop for Created<'_> {
    fn drop(&mut self) {
        self.script.end_use();
    }
}

type Host = *const OptlabHost;

const OUTSIDE_THE_DOMAIN: &str =
    "if this x is outside the domain of f, return NaN for f, and the solver will shorten its step";

fn copy(from: &[f64], to: &mut [f64]) -> Result<(), String> {
    if from.len() != to.len() {
        return Err(format!("its adapter sent {} numbers for {}", from.len(), to.len()));
    }
    to.copy_from_slice(from);
    Ok(())
}

/// # Safety
/// `host` is the table that the host passed.
unsafe fn status(host: Host, failure: i32, result: Result<(), String>) -> i32 {
    let Err(why) = result else { return OPTLAB_OK };
    let why = CString::new(why.replace('\0', "")).unwrap_or_default();
    // SAFETY: the caller's contract, and the text outlives the call.
    unsafe { ((*host).explain)(host, why.as_ptr()) };
    failure
}

fn abi_kind(kind: Kind) -> u32 {
    match kind {
        Kind::Direction => OPTLAB_DIRECTION,
        Kind::StepRule => OPTLAB_STEP_RULE,
        Kind::Solver => OPTLAB_SOLVER,
        Kind::Problem => OPTLAB_PROBLEM,
    }
}

/// The table of a component of this kind, with no declaration yet.
pub(super) fn table(kind: Kind, problem_kinds: &[ProblemKind], takes_bounds: bool) -> OptlabComponent {
    OptlabComponent {
        size: size_of::<OptlabComponent>() as u32,
        kind: abi_kind(kind),
        create: Some(create),
        destroy: Some(destroy),
        next: Some(next),
        search: Some(search),
        solve: Some(if takes_bounds { solve::<true> } else { solve::<false> }),
        shape: Some(shape),
        start: Some(start),
        value: Some(value),
        bounds: if problem_kinds.iter().all(ProblemKind::is_unconstrained) { None } else { Some(bounds) },
        problem_kinds: problem_kinds.iter().fold(0, |bits, &kind| bits | problem_kind_bit(kind)),
        // SAFETY: the ABI gives zero a meaning in every field.
        ..unsafe { std::mem::zeroed() }
    }
}

unsafe extern "C" fn create(host: Host, state: *mut *mut c_void) -> i32 {
    // SAFETY: the state comes in as the component's script, which outlives it; each key is declared, so has a text.
    unsafe {
        let script = &*(*state).cast::<Script>();
        let setting = |key: &CString| CStr::from_ptr(((*host).text)(host, key.as_ptr())).to_string_lossy();
        let settings = script.keys.iter().map(setting).collect::<Vec<_>>().join(" ");
        let [in_interpreter, in_script] = script.components_in_use().map(|count| count as f64);
        let numbers = [(*host).n as f64, abi_kind(script.kind).into(), in_interpreter, in_script];
        script.needs_gradient.set(false);
        script.interpreter.warn(&script.warnings.join("\n"));
        script.interpreter.send(CREATE, script.number, &[&numbers], settings.as_bytes());
        let created = script.receive().map(|Message { numbers, text, .. }| {
            script.begin_use();
            let created = Created { script, shape: numbers, why_no_start: text, has_evaluated: false };
            *state = Box::into_raw(Box::new(created)).cast();
        });
        status(host, OPTLAB_CRASHED, created.map_err(|why| why + "\ncorrect the script, or its settings"))
    }
}

unsafe extern "C" fn destroy(state: *mut c_void) {
    // SAFETY: the host passes the box that `create` made, once.
    drop(unsafe { Box::from_raw(state.cast::<Created>()) });
}

impl Created<'_> {
    /// The adapter's reason for the missing start, or else `usual`, and then the fix.
    fn lacks_start(&self, usual: &str, fix: &str) -> String {
        format!("{}\n{fix}", if self.why_no_start.is_empty() { usual } else { &self.why_no_start })
    }
}

unsafe extern "C" fn shape(state: *mut c_void, host: Host, n: *mut usize, minimum: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let created = &*state.cast::<Created>();
        let (least, start) = created.shape.split_first().unwrap_or((&f64::NAN, &[]));
        *n = if start.is_empty() { (*host).n } else { start.len() };
        *minimum = *least;
        let unknown = created.lacks_start(
            "the script does not say how many variables it has",
            "set n and the start, or put a start in the file: x0 in Python, or a line such as % start: -1.2, 1",
        );
        status(host, OPTLAB_FAILED, if *n == 0 { Err(unknown) } else { Ok(()) })
    }
}

unsafe extern "C" fn start(state: *mut c_void, host: Host, n: usize, x: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let created = &*state.cast::<Created>();
        let copied = copy(created.shape.get(1..).unwrap_or_default(), from_raw_parts_mut(x, n));
        let missing = |_| created.lacks_start("the script has no start of its own", "set the start, for example to 0");
        status(host, OPTLAB_FAILED, copied.map_err(missing))
    }
}

unsafe extern "C" fn bounds(
    state: *mut c_void,
    host: Host,
    n: usize,
    lower: *mut f64,
    upper: *mut f64,
    sum_at_most: *mut f64,
) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let result = (*state.cast::<Created>()).script.call(BOUNDS, &[&[n as f64]]).and_then(|reply| {
            let (sum, both) = reply.split_last().ok_or("its adapter sent no bounds")?;
            *sum_at_most = *sum;
            copy(&both[..both.len() / 2], from_raw_parts_mut(lower, n))?;
            copy(&both[both.len() / 2..], from_raw_parts_mut(upper, n))
        });
        status(
            host,
            OPTLAB_FAILED,
            result.map_err(|why| why + "\ngive each bound as a number, or as one for each variable"),
        )
    }
}

unsafe extern "C" fn value(state: *mut c_void, host: Host, n: usize, x: *const f64, f: *mut f64, g: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let created = &mut *state.cast::<Created>();
        let code = if g.is_null() && !created.script.needs_gradient.get() { VALUE } else { BOTH };
        let mut result = created.script.call(code, &[from_raw_parts(x, n)]).and_then(|reply| {
            let (value, gradient) = reply.split_first().ok_or("its adapter sent no f")?;
            *f = *value;
            if g.is_null() { Ok(()) } else { copy(gradient, from_raw_parts_mut(g, n)) }
        });
        match &mut result {
            Ok(()) => created.has_evaluated = true,
            Err(why) if created.has_evaluated && !created.script.has_lost_its_interpreter() => {
                *why = format!("{why}\n{OUTSIDE_THE_DOMAIN}");
            }
            Err(_) => {}
        }
        status(host, OPTLAB_CRASHED, result)
    }
}

unsafe extern "C" fn next(state: *mut c_void, host: Host, at: *const OptlabIterate, step: *mut OptlabStep) -> i32 {
    // SAFETY: the ABI's contract. A direction sees all these vectors, and they stay put until it returns.
    unsafe {
        let OptlabIterate { n, k, f, f1, alpha, .. } = *at;
        (*step).kind = if k == 0 { OPTLAB_RESTART } else { OPTLAB_WRITTEN };
        if k == 0 {
            return OPTLAB_OK;
        }
        let [x, g, g1, d1, s, y] = [OPTLAB_X, OPTLAB_G, OPTLAB_G1, OPTLAB_D1, OPTLAB_S, OPTLAB_Y]
            .map(|which| from_raw_parts(((*host).vector)(host, which), n));
        let d = (*state.cast::<Created>()).script.call(DIRECTION, &[&[k as f64, f, f1, alpha], x, g, g1, d1, s, y]);
        status(host, OPTLAB_CRASHED, d.and_then(|d| copy(&d, from_raw_parts_mut(((*host).direction)(host), n))))
    }
}

unsafe extern "C" fn search(
    state: *mut c_void,
    host: Host,
    at: *const OptlabIterate,
    line: *const OptlabLine,
    alpha: *mut f64,
) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let OptlabIterate { k, f, f1, alpha: last_alpha, .. } = *at;
        let OptlabLine { reference, slope, d_norm, first, hint, .. } = *line;
        let first = [first, hint].into_iter().find(|&step| step > 0.0).unwrap_or(1.0);
        let size = size_of::<OptlabTrial>() as u32;
        let mut trial = OptlabTrial { size, alpha: f64::NAN, f: f64::NAN, slope: f64::NAN };
        let answer = |request: &Message, numbers: &mut Vec<f64>| {
            let (wanted, step) = match (request.code, &request.numbers[..]) {
                (VALUE, &[step]) => (OPTLAB_VALUE, step),
                (GRADIENT, &[step]) => (OPTLAB_SLOPE, step),
                (code, _) => return Err(format!("its adapter sent the unknown request {code}")),
            };
            // The slope after the value at one step continues that trial.
            let status = if step == trial.alpha {
                ((*host).complete)(host, wanted, &mut trial)
            } else {
                ((*host).trial)(host, step, wanted, &mut trial)
            };
            if status == OPTLAB_TOO_SHORT {
                // The point is x itself.
                trial = OptlabTrial { size, alpha: f64::NAN, f, slope };
            }
            *numbers = vec![if wanted == OPTLAB_VALUE { trial.f } else { trial.slope }];
            Ok(matches!(status, OPTLAB_OK | OPTLAB_TOO_SHORT))
        };
        let facts = [k as f64, f, f1, last_alpha, slope, first, reference, d_norm];
        match (*state.cast::<Created>()).script.converse(SEARCH, &[&facts], answer).map(|reply| reply.first().copied())
        {
            Ok(Some(step)) => {
                *alpha = step;
                OPTLAB_OK
            }
            Ok(None) => status(host, OPTLAB_FAILED, Err("it returned no step length".into())),
            Err(why) => status(host, OPTLAB_CRASHED, Err(why)),
        }
    }
}

/// The lower bounds and then the upper ones, which are infinite for a problem that has none.
///
/// # Safety
/// `host` is the table that the host passed to a solver.
unsafe fn bounds_for_solver(host: Host) -> Vec<f64> {
    // SAFETY: the caller's contract. Our own host has this extension, and a bound that is not null has n elements.
    unsafe {
        let (n, region) = ((*host).n, &*((*host).extension)(host, c"region".as_ptr()).cast::<OptlabRegion>());
        let side = |bound: *const f64, none: f64| {
            if bound.is_null() { vec![none; n] } else { from_raw_parts(bound, n).into() }
        };
        [side((region.lower)(host), f64::NEG_INFINITY), side((region.upper)(host), f64::INFINITY)].concat()
    }
}

unsafe extern "C" fn solve<const TAKES_BOUNDS: bool>(state: *mut c_void, host: Host, x: *mut f64) -> i32 {
    // SAFETY: the ABI's contract. Every vector that is handed to the host has n elements.
    unsafe {
        let n = (*host).n;
        let x = from_raw_parts_mut(x, n);
        let x0 = x.to_vec();
        let bounds = if TAKES_BOUNDS { bounds_for_solver(host) } else { Vec::new() };
        let answer = |Message { code, numbers: point, .. }: &Message, numbers: &mut Vec<f64>| {
            if point.len() != n {
                return Err("its adapter sent an x of the wrong length".into());
            }
            // The reply is f, and then g if that was asked for.
            numbers.resize(if matches!(*code, FUN | GRADIENT) { 1 + n } else { 1 }, f64::NAN);
            let f = numbers.as_mut_ptr();
            let status = match *code {
                FUN => ((*host).objective)(host, point.as_ptr(), f, f.add(1)),
                VALUE => ((*host).objective)(host, point.as_ptr(), f, null_mut()),
                GRADIENT => ((*host).objective)(host, point.as_ptr(), null_mut(), f.add(1)),
                REPORT => {
                    x.copy_from_slice(point);
                    ((*host).report)(host, point.as_ptr(), f64::NAN)
                }
                _ => return Err(format!("its adapter sent the unknown request {code}")),
            };
            Ok(status == OPTLAB_OK)
        };
        let returned = (*state.cast::<Created>()).script.converse(SOLVE, &[&x0, &bounds], answer);
        status(host, OPTLAB_CRASHED, returned.and_then(|last| if last.is_empty() { Ok(()) } else { copy(&last, x) }))
    }
}
