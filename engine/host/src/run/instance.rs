//! A component as created for one run, with the context through which it calls the host.

use std::cell::RefCell;
use std::ffi::{CString, c_void};
use std::rc::Rc;

use optlab_base::{Action, Advice, Error};
use optlab_kernels::Aligned;
use optlab_plugin::abi::*;
use optlab_sessions::Status;

use super::ending::Ending;
use super::state::RunState;
use crate::typed::Program;

pub(crate) struct Instance<'a> {
    pub table: OptlabComponent,
    /// The component's private state, which the host only passes back to it.
    pub state: *mut c_void,
    /// Whether `create` succeeded, so that `destroy` must be called.
    pub(super) is_created: bool,
    /// Shared ownership keeps its address fixed and lets the component hold a pointer to it.
    pub(super) context: Rc<CallbackContext<'a>>,
}

/// What the callbacks need. The host's table comes first, so a pointer to the table is a pointer to the context.
#[repr(C)]
pub(super) struct CallbackContext<'a> {
    pub host: OptlabHost,
    /// `None` for a problem, which takes no part in the iteration.
    pub run: Option<Rc<RefCell<RunState<'a>>>>,
    /// As in "the step rule armijo".
    pub title: String,
    /// A handle of the ABI is an index into this list.
    pub arguments: Vec<Argument<'a>>,
    /// The positions of the component's series in a row of the trace.
    pub series: std::ops::Range<usize>,
    /// The component's latest message to `explain`.
    pub explanation: RefCell<String>,
    pub scratch: RefCell<Vec<Aligned>>,
    /// Why the component's latest request for memory was refused.
    pub memory_error: RefCell<Option<Error>>,
}

/// The value of one of the component's parameters, in each form that the ABI offers.
pub(super) struct Argument<'a> {
    pub key: String,
    pub text: CString,
    pub number: f64,
    /// See [`crate::Field::applies`].
    pub applies: bool,
    pub callable: Option<Callable<'a>>,
}

/// What a handle stands for.
pub(super) enum Callable<'a> {
    Formula { program: Box<RefCell<Program>>, local_count: usize },
    Rule(Instance<'a>),
}

/// A component's message to `explain`. By the ABI, a last line after the first says what to try.
pub(super) struct Explanation {
    pub reason: String,
    pub advice: Option<Advice>,
}

impl Instance<'_> {
    pub(crate) fn host(&self) -> *const OptlabHost {
        Rc::as_ptr(&self.context).cast()
    }

    pub(crate) fn title(&self) -> &str {
        &self.context.title
    }

    /// The step rule that its parameter `key` names. The host's own `search` comes last, and so wins over a namesake.
    pub(super) fn rule(&self, key: &str) -> Option<&Self> {
        self.context.arguments.iter().rev().find_map(|argument| match &argument.callable {
            Some(Callable::Rule(rule)) if argument.key == key => Some(rule),
            _ => None,
        })
    }

    /// Its own formulas that apply.
    pub(super) fn formulas(&self) -> Vec<&RefCell<Program>> {
        self.context.arguments.iter().filter_map(Argument::formula).collect()
    }

    /// The formulas in it and in the rules that it runs.
    pub(super) fn all_formulas(&self) -> Vec<&RefCell<Program>> {
        let mut formulas = Vec::new();
        for argument in &self.context.arguments {
            match &argument.callable {
                Some(Callable::Rule(rule)) => formulas.extend(rule.all_formulas()),
                _ => formulas.extend(argument.formula()),
            }
        }
        formulas
    }

    /// Runs a step rule on the present line, and returns its status and its step.
    pub(super) fn search(&self, run: &RefCell<RunState>) -> (i32, f64) {
        let Some(search) = self.table.search else { return (OPTLAB_FAILED, f64::NAN) };
        // They are copied, since the rule's callbacks borrow the state.
        let iterate = run.borrow().iterate;
        let line = run.borrow().search.line;
        let mut alpha = f64::NAN;
        // SAFETY: the state is this component's, and the structs outlive the call.
        let status = unsafe { search(self.state, self.host(), &iterate, &line, &mut alpha) };
        (status, alpha)
    }

    /// Whether a step rule would accept this trial of the present line. `None` if it does not say.
    pub(super) fn accepts(&self, run: &RefCell<RunState>, trial: &OptlabTrial) -> Option<bool> {
        let iterate = run.borrow().iterate;
        let line = run.borrow().search.line;
        // SAFETY: the state is this rule's, and the three structs outlive the call.
        let answer = unsafe { self.table.accepts?(self.state, self.host(), &iterate, &line, trial) };
        (answer >= 0).then_some(answer > 0)
    }

    pub(super) fn take_explanation(&self) -> Explanation {
        let text = self.context.explanation.take();
        match text.rsplit_once('\n') {
            Some((reason, advice)) => {
                Explanation { reason: reason.into(), advice: (!advice.is_empty()).then(|| advice.into()) }
            }
            None if text.is_empty() => Explanation { reason: "it gave no reason".into(), advice: None },
            None => Explanation { reason: text, advice: None },
        }
    }

    pub(super) fn asked_to_stop(&self) -> Ending {
        Ending::new(Status::Stopped, format!("{} asked to stop", self.title()))
    }

    /// The ending for a step rule that found no step.
    pub(super) fn failed_search(&self) -> Ending {
        let explanation = self.take_explanation();
        let mut ending = Ending::new(Status::LineSearchFailed, explanation.reason);
        ending.diagnosis.advice.extend(explanation.advice);
        ending
    }

    /// The ending for a call that failed through a bug in the component, such as a panic or an exception.
    pub(crate) fn crashed(&self) -> Ending {
        let explanation = self.take_explanation();
        let (summary, details) = explanation.reason.split_once('\n').unwrap_or((&explanation.reason, ""));
        let mut ending = Ending::new(Status::Crashed, format!("{} failed: {summary}", self.title()));
        if !details.is_empty() {
            ending = ending.reason(details);
        }
        ending.diagnosis.advice.extend(explanation.advice);
        ending.advise(Action::in_shell("try the plugin with optlab plugin check"))
    }

    /// The error for a call that failed before the run began. `what` continues the component's title.
    pub(crate) fn setup_error(&self, what: &str) -> Error {
        let explanation = self.take_explanation();
        Error::new(format!("{} {what}", self.title()))
            .cause(explanation.reason)
            .fix(explanation.advice.unwrap_or("change the settings, or correct the plugin".into()))
    }
}

impl Argument<'_> {
    fn formula(&self) -> Option<&RefCell<Program>> {
        match &self.callable {
            Some(Callable::Formula { program, .. }) if self.applies => Some(program),
            _ => None,
        }
    }
}

impl Drop for Instance<'_> {
    fn drop(&mut self) {
        if self.is_created
            && let Some(destroy) = self.table.destroy
        {
            // SAFETY: the state came from this component's `create`, and is not used again.
            unsafe { destroy(self.state) }
        }
    }
}
