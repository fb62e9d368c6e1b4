//! Checks the encoder against an independent disassembler.

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

use super::*;

fn disassemble(emit: impl FnOnce(&mut Code)) -> Vec<String> {
    let mut code = Code::default();
    emit(&mut code);
    let mut formatter = IntelFormatter::new();
    formatter.options_mut().set_number_base(iced_x86::NumberBase::Decimal);
    formatter.options_mut().set_use_pseudo_ops(true);
    let mut lines = Vec::new();
    for instruction in Decoder::new(64, &code.bytes, DecoderOptions::NONE) {
        let mut line = String::new();
        formatter.format(&instruction, &mut line);
        lines.push(line);
    }
    lines
}

#[test]
fn each_operation_has_its_mnemonic_with_every_register() {
    let cases = [
        (Operation::Vaddpd, "vaddpd A,B,C"),
        (Operation::Vsubpd, "vsubpd A,B,C"),
        (Operation::Vmulpd, "vmulpd A,B,C"),
        (Operation::Vdivpd, "vdivpd A,B,C"),
        (Operation::Vsqrtpd, "vsqrtpd A,C"),
        (Operation::Vroundpd(Rounding::Down), "vroundpd A,C,9"),
        (Operation::Vroundpd(Rounding::TowardZero), "vroundpd A,C,11"),
        (Operation::Vandpd, "vandpd A,B,C"),
        (Operation::Vandnpd, "vandnpd A,B,C"),
        (Operation::Vorpd, "vorpd A,B,C"),
        (Operation::Vcmppd(Predicate::EqOq), "vcmpeqpd A,B,C"),
        (Operation::Vcmppd(Predicate::NeqUq), "vcmpneqpd A,B,C"),
        (Operation::Vcmppd(Predicate::NeqOq), "vcmpneq_oqpd A,B,C"),
        (Operation::Vcmppd(Predicate::LtOq), "vcmplt_oqpd A,B,C"),
        (Operation::Vcmppd(Predicate::LeOq), "vcmple_oqpd A,B,C"),
        (Operation::Vblendpd(12), "vblendpd A,B,C,12"),
        (Operation::Vunpcklpd, "vunpcklpd A,B,C"),
        (Operation::Vunpckhpd, "vunpckhpd A,B,C"),
        (Operation::Vperm2f128(33), "vperm2f128 A,B,C,33"),
        (Operation::Vshufpd(5), "vshufpd A,B,C,5"),
    ];
    for (operation, template) in cases {
        for a in 0..YMM_REGISTERS {
            let (b, c) = ((a + 5) % YMM_REGISTERS, (a + 11) % YMM_REGISTERS);
            let expected = template
                .replace('A', &format!("ymm{a}"))
                .replace('B', &format!("ymm{b}"))
                .replace('C', &format!("ymm{c}"));
            assert_eq!(disassemble(|code| code.arithmetic(operation, a, b, Operand::Register(c))), [expected]);
        }
    }
}

#[test]
fn addresses_use_every_base_and_scale_and_both_sizes_of_displacement() {
    let names = ["r8", "r9", "r10", "r11", "rbx", "r12", "r13", "r14", "r15"];
    for (base, name) in POINTERS.into_iter().zip(names) {
        for (doubles, bytes) in [(0, ""), (15, "+120"), (16, "+128"), (-16, "-128"), (-17, "-136")] {
            let address = Address::new(base, doubles);
            assert_eq!(disassemble(|code| code.vmovupd_load(9, address)), [format!("vmovupd ymm9,[{name}{bytes}]")]);
            for (scale, factor) in [(1, ""), (2, "*2"), (4, "*4"), (8, "*8")] {
                let found = disassemble(|code| code.vmovupd_load(1, address.indexed(OFFSET, scale)));
                assert_eq!(found, [format!("vmovupd ymm1,[{name}+rsi{factor}{bytes}]")]);
            }
        }
    }
}

#[test]
fn loads_and_stores_have_their_mnemonics() {
    let address = Address::new(FRAME, 1);
    let found = disassemble(|code| {
        code.vbroadcastsd(10, address);
        code.load_halves(11, address, Address::new(FRAME, 2));
        for store in [Store::VmovupdYmm, Store::VmovupdXmm, Store::Vextractf128, Store::Vmovlpd, Store::Vmovhpd] {
            code.store(store, address, 12);
        }
    });
    let expected = [
        "vbroadcastsd ymm10,[rdi+8]",
        "vmovupd xmm11,[rdi+8]",
        "vinsertf128 ymm11,ymm11,[rdi+16],1",
        "vmovupd [rdi+8],ymm12",
        "vmovupd [rdi+8],xmm12",
        "vextractf128 [rdi+8],ymm12,1",
        "vmovlpd [rdi+8],xmm12",
        "vmovhpd [rdi+8],xmm12",
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_loop_saves_registers_and_jumps_to_its_aligned_top() {
    let mut found = disassemble(|code| {
        code.prologue(&POINTERS[..6]);
        let top = code.begin_loop();
        code.mov(LANE, OFFSET.into());
        code.and(LANE, 255);
        code.imul(SCRATCH, OFFSET, -3);
        code.add(SCRATCH, Address::new(FRAME, 2));
        code.mov(POINTERS[5], Operand::Memory(Address::new(FRAME, 1)));
        code.end_loop(top, OFFSET, 64, END);
        code.epilogue(&POINTERS[..6]);
    });
    found.retain(|line| line != "int3");
    let expected = [
        "push rbx",
        "push r12",
        "jmp short 64",
        "mov rcx,rsi",
        "and rcx,255",
        "imul rax,rsi,18446744073709551613",
        "add rax,[rdi+16]",
        "mov r12,[rdi+8]",
        "add rsi,64",
        "cmp rsi,rdx",
        "jb 64",
        "pop r12",
        "pop rbx",
        "vzeroupper",
        "ret",
    ];
    assert_eq!(found, expected);
}
