//! Register allocation for a pass. Few registers keep the working set in the L1 cache.

use super::interpreter::Instruction;

/// Replaces value numbers by registers, reusing each after its last reader. Returns the number of registers.
pub(super) fn choose_registers(prologue: &mut [Instruction], code: &mut [Instruction], values: usize) -> usize {
    let mut last_read = vec![0; values];
    let mut register_of = vec![0; values];
    for (at, instruction) in code.iter().enumerate() {
        for &value in instruction.inputs.iter() {
            last_read[value] = at;
        }
    }
    for (register, instruction) in prologue.iter_mut().enumerate() {
        let value = std::mem::replace(&mut instruction.outputs[0], register);
        register_of[value] = register;
        last_read[value] = usize::MAX;
    }
    let mut free = Vec::new();
    let mut count = prologue.len();
    for (at, Instruction { inputs, outputs, feeds_next, .. }) in code.iter_mut().enumerate() {
        for input in inputs {
            let value = std::mem::replace(input, register_of[*input]);
            if last_read[value] == at {
                last_read[value] = usize::MAX;
                free.push(*input);
            }
        }
        *feeds_next = outputs.len() == 1 && last_read[outputs[0]] == at + 1;
        for output in outputs {
            register_of[*output] = free.pop().unwrap_or(count);
            *output = register_of[*output];
            count = count.max(*output + 1);
        }
    }
    count
}
