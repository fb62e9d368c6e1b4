//! What `export!` expands to: the traits behind C functions, with no panic getting across.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::abi::*;
use crate::host::Host;
use crate::scratch::Loans;
use crate::{Direction, Halt, Iterate, Line, Objective, Problem, Settings, Solver, StepRule, Trial};

/// Declares the data files that a library reads, as in `files!("mesh.txt")`. Its runs are then keyed by them too.
#[macro_export]
macro_rules! files {
    ($($file:literal),+ $(,)?) => {
        #[unsafe(no_mangle)]
        pub extern "C" fn optlab_files() -> *const ::std::ffi::c_char {
            concat!($($file, "\n",)+ "\0").as_ptr().cast()
        }
    };
}

/// Exports a library's components, each as `direction`, `step_rule`, `solver` or `problem`:
/// `export!(direction: Mine, step_rule: MyRule);`
#[macro_export]
macro_rules! export {
    ($($kind:ident: $component:ty),+ $(,)?) => {
        #[unsafe(no_mangle)]
        pub extern "C" fn optlab_plugin() -> *const $crate::abi::OptlabPlugin {
            static TABLE: ::std::sync::OnceLock<$crate::export::Table> = ::std::sync::OnceLock::new();
            let components = || vec![$($crate::export::$kind::<$component>(env!("CARGO_PKG_VERSION"))),+];
            ::std::panic::catch_unwind(|| TABLE.get_or_init(|| $crate::export::Table::new(components())).get())
                .unwrap_or(::std::ptr::null())
        }
    };
}

pub struct Table(OptlabPlugin);

// SAFETY: the table points only to leaked data that is never written again.
unsafe impl Send for Table {}
// SAFETY: as for `Send`.
unsafe impl Sync for Table {}

impl Table {
    pub fn new(components: Vec<OptlabComponent>) -> Self {
        let components = components.leak();
        Self(OptlabPlugin {
            size: size_of::<OptlabPlugin>() as u32,
            abi_version: OPTLAB_ABI_VERSION,
            components: components.as_ptr(),
            component_count: components.len(),
        })
    }

    pub fn get(&self) -> *const OptlabPlugin {
        &self.0
    }
}

/// Runs a component's code, and turns its result or its panic into a status.
///
/// # Safety
/// `host` is the table passed to the present call.
unsafe fn guard(host: *const OptlabHost, work: impl FnOnce(Host) -> Result<(), Halt>) -> i32 {
    // SAFETY: the caller's contract; the wrapper does not leave this function.
    let host = unsafe { Host::new(host) };
    match catch_unwind(AssertUnwindSafe(|| work(host))) {
        Ok(Ok(())) => OPTLAB_OK,
        Ok(Err(Halt::Stop)) => OPTLAB_STOP,
        Ok(Err(Halt::TooShort)) => OPTLAB_TOO_SHORT,
        Ok(Err(Halt::Failed(why))) => {
            if !why.is_empty() {
                host.explain(&why);
            }
            OPTLAB_FAILED
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            host.explain(&format!("it panicked: {}", text.unwrap_or("no message")));
            OPTLAB_CRASHED
        }
    }
}

/// What `create` leaves as the state. The component comes first, so a pointer to this is a pointer to it.
#[repr(C)]
struct State<T>(T, Loans);

/// # Safety
/// The pointers are those that the host passed to `create`.
unsafe fn create<T>(host: *const OptlabHost, state: *mut *mut c_void, new: fn(&Settings) -> Result<T, String>) -> i32 {
    // SAFETY: the caller's contract.
    unsafe {
        guard(host, |host| {
            let loans = Loans::default();
            let component = new(&Settings(host, &loans)).map_err(Halt::Failed)?;
            *state = Box::into_raw(Box::new(State(component, loans))).cast();
            Ok(())
        })
    }
}

unsafe extern "C" fn destroy<T>(state: *mut c_void) {
    // SAFETY: the host passes the box that `create` made, once.
    let component = unsafe { Box::from_raw(state.cast::<State<T>>()) };
    // The run is over, so a panic here has nothing left to spoil.
    let _ = catch_unwind(AssertUnwindSafe(|| drop(component)));
}

/// A table entry for `T`, with its `create` and `destroy`.
macro_rules! entry {
    ($trait:ident, $kind:expr, $version:expr) => {{
        unsafe extern "C" fn new<T: $trait>(host: *const OptlabHost, state: *mut *mut c_void) -> i32 {
            // SAFETY: these are the host's own arguments.
            unsafe { create(host, state, T::new) }
        }
        OptlabComponent { create: Some(new::<T>), destroy: Some(destroy::<T>), ..T::describe().leak($kind, $version) }
    }};
}

pub fn direction<T: Direction>(version: &str) -> OptlabComponent {
    unsafe extern "C" fn next<T: Direction>(
        state: *mut c_void,
        host: *const OptlabHost,
        at: *const OptlabIterate,
        step: *mut OptlabStep,
    ) -> i32 {
        // SAFETY: the host passes this component's state, and structs at least as large as ours.
        unsafe {
            guard(host, |host| {
                *step = (*state.cast::<T>()).next(&Iterate::new(host, &*at)).0;
                Ok(())
            })
        }
    }
    OptlabComponent { next: Some(next::<T>), ..entry!(Direction, OPTLAB_DIRECTION, version) }
}

pub fn step_rule<T: StepRule>(version: &str) -> OptlabComponent {
    unsafe extern "C" fn search<T: StepRule>(
        state: *mut c_void,
        host: *const OptlabHost,
        at: *const OptlabIterate,
        line: *const OptlabLine,
        alpha: *mut f64,
    ) -> i32 {
        // SAFETY: the host passes this component's state, and structs at least as large as ours.
        unsafe {
            guard(host, |host| {
                *alpha = (*state.cast::<T>()).search(&Line::new(Iterate::new(host, &*at), &*line))?;
                Ok(())
            })
        }
    }
    unsafe extern "C" fn accepts<T: StepRule>(
        state: *mut c_void,
        host: *const OptlabHost,
        at: *const OptlabIterate,
        line: *const OptlabLine,
        trial: *const OptlabTrial,
    ) -> i32 {
        let mut answer = None;
        // SAFETY: as in `search`.
        unsafe {
            guard(host, |host| {
                let OptlabTrial { alpha, f, slope, .. } = *trial;
                let line = Line::new(Iterate::new(host, &*at), &*line);
                answer = (*state.cast::<T>()).accepts(&line, Trial::new(alpha, f, slope));
                Ok(())
            });
        }
        answer.map_or(-1, i32::from)
    }
    let entry = entry!(StepRule, OPTLAB_STEP_RULE, version);
    OptlabComponent { search: Some(search::<T>), accepts: Some(accepts::<T>), ..entry }
}

pub fn solver<T: Solver>(version: &str) -> OptlabComponent {
    unsafe extern "C" fn solve<T: Solver>(state: *mut c_void, host: *const OptlabHost, x: *mut f64) -> i32 {
        // SAFETY: the host passes this component's state, and lends it the n elements of x.
        unsafe {
            guard(host, |host| {
                (*state.cast::<T>()).solve(&Objective(host), ArrayViewMut1::from_shape_ptr(host.table().n, x))
            })
        }
    }
    OptlabComponent { solve: Some(solve::<T>), ..entry!(Solver, OPTLAB_SOLVER, version) }
}

pub fn problem<T: Problem>(version: &str) -> OptlabComponent {
    unsafe extern "C" fn shape<T: Problem>(
        state: *mut c_void,
        host: *const OptlabHost,
        n: *mut usize,
        minimum: *mut f64,
    ) -> i32 {
        // SAFETY: the host passes this component's state, and room for both numbers.
        unsafe {
            guard(host, |_| {
                let problem = &*state.cast::<T>();
                *n = problem.n();
                *minimum = problem.minimum().unwrap_or(f64::NAN);
                Ok(())
            })
        }
    }
    unsafe extern "C" fn start<T: Problem>(state: *mut c_void, host: *const OptlabHost, n: usize, x: *mut f64) -> i32 {
        // SAFETY: the host passes this component's state, and lends it the n elements of x.
        unsafe {
            guard(host, |_| {
                (*state.cast::<T>()).start(ArrayViewMut1::from_shape_ptr(n, x));
                Ok(())
            })
        }
    }
    unsafe extern "C" fn value<T: Problem>(
        state: *mut c_void,
        host: *const OptlabHost,
        n: usize,
        x: *const f64,
        f: *mut f64,
        g: *mut f64,
    ) -> i32 {
        // SAFETY: the host passes this component's state; x, and g unless it is null, are n elements apart from each other.
        unsafe {
            guard(host, |_| {
                let g = (!g.is_null()).then(|| ArrayViewMut1::from_shape_ptr(n, g));
                *f = (*state.cast::<T>()).value(ArrayView1::from_shape_ptr(n, x), g);
                Ok(())
            })
        }
    }
    unsafe extern "C" fn bounds<T: Problem>(
        state: *mut c_void,
        host: *const OptlabHost,
        n: usize,
        lower: *mut f64,
        upper: *mut f64,
        sum_at_most: *mut f64,
    ) -> i32 {
        // SAFETY: the host passes this component's state, two arrays of n elements apart from each other, and a number.
        unsafe {
            guard(host, |_| {
                let problem = &*state.cast::<T>();
                problem.bounds(ArrayViewMut1::from_shape_ptr(n, lower), ArrayViewMut1::from_shape_ptr(n, upper));
                *sum_at_most = problem.sum_at_most().unwrap_or(f64::INFINITY);
                Ok(())
            })
        }
    }
    OptlabComponent {
        shape: Some(shape::<T>),
        start: Some(start::<T>),
        value: Some(value::<T>),
        bounds: Some(bounds::<T>),
        ..entry!(Problem, OPTLAB_PROBLEM, version)
    }
}
