//! Creates a component for one run, and gives it its settings and the host's callbacks.

use std::cell::RefCell;
use std::ffi::CString;
use std::rc::Rc;

use optlab_base::{ErrorKind, Result};
use optlab_plugin::abi::{OPTLAB_CRASHED, OPTLAB_OK};
use optlab_sessions::Column;

use super::callbacks;
use super::instance::{Argument, Callable, CallbackContext, Instance};
use super::state::RunState;
use crate::{Component, Field, ParameterKind, SolverConfig, SolverPart};

impl<'a> Instance<'a> {
    /// Creates the component of `part`, after the step rules that it runs.
    /// `components` has one component for each part of `config`, in the same order.
    pub(crate) fn create(
        config: &SolverConfig,
        part: &SolverPart,
        components: &[&Component],
        n: usize,
        run: Option<&Rc<RefCell<RunState<'a>>>>,
    ) -> Result<Self> {
        // Creating a plugin may change the floating-point mode, so it is reset before and after.
        optlab_kernels::float_mode::reset();

        let mut arguments = Vec::new();
        // The host acts on the settings that it added, except that the loop finds the step rule here.
        for field in part.fields.iter().filter(|field| !field.from_host || field.parameter.kind == ParameterKind::Rule)
        {
            let callable = match config.rule_named_by(field) {
                Some(rule) => Some(Callable::Rule(Self::create(config, rule, components, n, run)?)),
                None => config.program(part, field)?.map(|compiled| Callable::Formula {
                    program: Box::new(RefCell::new(compiled.program)),
                    local_count: field.parameter.locals.len(),
                }),
            };
            arguments.push(argument(field, callable));
        }

        let earlier_parts: Vec<_> = config.parts().take_while(|other| other.prefix != part.prefix).collect();
        let component = components[earlier_parts.len()];
        let first_series = Column::COUNT + earlier_parts.iter().map(|it| it.declaration.series.len()).sum::<usize>();
        let context = Rc::new(CallbackContext {
            host: callbacks::table(n),
            run: run.cloned(),
            title: part.title(),
            arguments,
            series: first_series..first_series + part.declaration.series.len(),
            explanation: RefCell::default(),
            scratch: RefCell::default(),
            memory_error: RefCell::default(),
        });
        let mut instance = Self { table: component.table, state: component.context, is_created: false, context };
        instance.call_create()?;
        optlab_kernels::float_mode::reset();
        Ok(instance)
    }

    fn call_create(&mut self) -> Result<()> {
        let status = match self.table.create {
            // SAFETY: the context outlives the component, and the state can be written.
            Some(create) => unsafe { create(self.host(), &mut self.state) },
            None => OPTLAB_OK,
        };
        self.is_created = status == OPTLAB_OK;
        match status {
            OPTLAB_OK => Ok(()),
            OPTLAB_CRASHED => Err(self.setup_error("crashed while it was being set up")),
            _ => Err(match self.context.memory_error.take() {
                Some(error) => error,
                None => self.setup_error("refuses these settings").kind(ErrorKind::SettingsRefused),
            }),
        }
    }
}

fn argument<'a>(field: &Field, callable: Option<Callable<'a>>) -> Argument<'a> {
    // Read as a number, a choice is its index.
    let choice_index = field.parameter.choices.iter().position(|choice| choice.name == field.value);
    Argument {
        key: field.parameter.key.clone(),
        text: CString::new(field.value.as_str()).unwrap_or_default(),
        number: field.number().or(choice_index.map(|index| index as f64)).unwrap_or(f64::NAN),
        applies: field.applies,
        callable,
    }
}
