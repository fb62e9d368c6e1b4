//! A script behind the plugin ABI, so that the host counts, times and judges it like any other component.

use std::ffi::{CStr, CString, c_void};
use std::ptr::null_mut;
use std::rc::Rc;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use optlab_plugin::abi::*;

use super::interpreter::Interpreter;
use super::messages::*;

/// The initial state of a script's component, which `create` receives.
pub(super) struct Script {
    pub interpreter: Rc<Interpreter>,
    /// Its index among the interpreter's scripts.
    pub number: usize,
    pub keys: Vec<CString>,
    pub is_problem: bool,
}

/// The state for one run.
struct Created<'a> {
    script: &'a Script,
    /// For a problem: its known minimum, followed by its starting point if it has one.
    shape: Vec<f64>,
}

type Host = *const OptlabHost;

/// How many evaluations a solver may request after it was told to stop. A solver that catches every exception is then
/// left without a reply; its adapter can still serve other requests.
const MAX_STOPS: usize = 20;

impl Script {
    fn call(&self, code: i32, vectors: &[&[f64]], text: &str) -> Result<Vec<f64>, String> {
        self.interpreter.send(code, self.number, vectors, text.as_bytes());
        self.interpreter.receive().map(|reply| reply.numbers)
    }
}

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

/// The table of a component of this kind, with no declaration yet.
pub(super) fn table(kind: u32) -> OptlabComponent {
    OptlabComponent {
        size: size_of::<OptlabComponent>() as u32,
        kind,
        create: Some(create),
        destroy: Some(destroy),
        next: Some(next),
        solve: Some(solve),
        shape: Some(shape),
        start: Some(start),
        value: Some(value),
        // SAFETY: the ABI gives zero a meaning in every field.
        ..unsafe { std::mem::zeroed() }
    }
}

unsafe extern "C" fn create(host: Host, state: *mut *mut c_void) -> i32 {
    // SAFETY: the state comes in as the component's script, which is never freed; each key is declared, so has a text.
    unsafe {
        let script = &*(*state).cast::<Script>();
        let setting = |key: &CString| CStr::from_ptr(((*host).text)(host, key.as_ptr())).to_string_lossy();
        let settings = script.keys.iter().map(setting).collect::<Vec<_>>().join(" ");
        let created = script.call(CREATE, &[&[(*host).n as f64, script.is_problem.into()]], &settings);
        let created = created.map(|shape| *state = Box::into_raw(Box::new(Created { script, shape })).cast());
        status(host, OPTLAB_CRASHED, created.map_err(|why| why + "\ncorrect the script, or its settings"))
    }
}

unsafe extern "C" fn destroy(state: *mut c_void) {
    // SAFETY: the host passes the box that `create` made, once.
    drop(unsafe { Box::from_raw(state.cast::<Created>()) });
}

unsafe extern "C" fn shape(state: *mut c_void, host: Host, n: *mut usize, minimum: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let (least, start) = (*state.cast::<Created>()).shape.split_first().unwrap_or((&f64::NAN, &[]));
        *n = if start.is_empty() { (*host).n } else { start.len() };
        *minimum = *least;
        let unknown = "the script does not say how many variables it has\n\
                       set n and the start, or put a start in the file: x0 in Python, or a line such as % start: -1.2, 1";
        status(host, OPTLAB_FAILED, if *n == 0 { Err(unknown.into()) } else { Ok(()) })
    }
}

unsafe extern "C" fn start(state: *mut c_void, host: Host, n: usize, x: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let shape = &(*state.cast::<Created>()).shape;
        let copied = copy(shape.get(1..).unwrap_or_default(), from_raw_parts_mut(x, n));
        status(
            host,
            OPTLAB_FAILED,
            copied.map_err(|_| "the script has no start of its own\nset the start, for example to 0".into()),
        )
    }
}

unsafe extern "C" fn value(state: *mut c_void, host: Host, n: usize, x: *const f64, f: *mut f64, g: *mut f64) -> i32 {
    // SAFETY: the ABI's contract.
    unsafe {
        let (code, g) = if g.is_null() { (VALUE, &mut [][..]) } else { (BOTH, from_raw_parts_mut(g, n)) };
        let reply = (*state.cast::<Created>()).script.call(code, &[from_raw_parts(x, n)], "");
        let result = reply.and_then(|reply| {
            let (value, gradient) = reply.split_first().ok_or("its adapter sent no f")?;
            *f = *value;
            copy(gradient, g)
        });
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
        let d = (*state.cast::<Created>()).script.call(DIRECTION, &[&[k as f64, f, f1, alpha], x, g, g1, d1, s, y], "");
        status(host, OPTLAB_CRASHED, d.and_then(|d| copy(&d, from_raw_parts_mut(((*host).direction)(host), n))))
    }
}

unsafe extern "C" fn solve(state: *mut c_void, host: Host, x: *mut f64) -> i32 {
    // SAFETY: the ABI's contract. Every vector that is handed to the host has n elements.
    unsafe {
        let Script { interpreter, number, .. } = (*state.cast::<Created>()).script;
        let n = (*host).n;
        let x = from_raw_parts_mut(x, n);
        let mut f = f64::NAN;
        let mut g = vec![0.0; n];
        interpreter.send(SOLVE, *number, &[x], b"");
        let mut stops = 0;
        let result = loop {
            let Message { code, numbers, .. } = match interpreter.receive() {
                Ok(Message { code: OK, numbers, .. }) => {
                    break if numbers.is_empty() { Ok(()) } else { copy(&numbers, x) };
                }
                Ok(message) if message.numbers.len() == n => message,
                Ok(_) => break Err("its adapter sent an x of the wrong length".into()),
                Err(why) => break Err(why),
            };
            let (answer, sent) = match code {
                FUN => (((*host).objective)(host, numbers.as_ptr(), &mut f, g.as_mut_ptr()), n),
                VALUE => (((*host).objective)(host, numbers.as_ptr(), &mut f, null_mut()), 0),
                GRADIENT => (((*host).objective)(host, numbers.as_ptr(), null_mut(), g.as_mut_ptr()), n),
                REPORT => {
                    x.copy_from_slice(&numbers);
                    (((*host).report)(host, numbers.as_ptr(), f64::NAN), 0)
                }
                _ => break Err(format!("its adapter sent the unknown code {code}")),
            };
            stops += usize::from(answer != OPTLAB_OK);
            if stops > MAX_STOPS {
                break Ok(());
            }
            interpreter.send(if answer == OPTLAB_OK { OK } else { STOP }, 0, &[&[f], &g[..sent]], b"");
        };
        status(host, OPTLAB_CRASHED, result)
    }
}
