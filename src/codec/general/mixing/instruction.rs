//! Follows x86 instructions well enough to know which part of one comes next.
//!
//! Rare encodings are misread, which costs little: x86 decoding falls back into step by itself.

#[derive(Clone, Copy, Default, PartialEq)]
enum Part {
    #[default]
    Opcode,
    EscapedOpcode,
    ModRm,
    Sib,
    Displacement,
    Immediate,
}

#[derive(Clone, Default)]
pub struct Instruction {
    part: Part,
    displacement_len: u8,
    immediate_len: u8,
    opcode: u8,
    short_operands: bool,
    /// The prefixes, opcode, ModRM and SIB bytes so far.
    pub head: u32,
    /// The heads of the instructions before, the latest first.
    pub earlier: [u32; 3],
}

impl Instruction {
    /// The coming part and the bytes left in it, below 16.
    #[inline(always)]
    pub fn phase(&self) -> u8 {
        match self.part {
            Part::Opcode => u8::from(self.head != 0),
            Part::EscapedOpcode => 2,
            Part::ModRm => 3,
            Part::Sib => 4,
            Part::Displacement => 4 + self.displacement_len,
            Part::Immediate => 8 + self.immediate_len,
        }
    }

    #[inline(always)]
    pub fn update(&mut self, byte: u8) {
        if !matches!(self.part, Part::Displacement | Part::Immediate) {
            self.head = self.head << 8 | u32::from(byte);
        }
        match self.part {
            Part::Opcode => match byte {
                0x0F => self.part = Part::EscapedOpcode,
                0x66 => self.short_operands = true,
                // In 32-bit code 40 to 4F are whole instructions, which pass for prefixes.
                0x26
                | 0x2E
                | 0x36
                | 0x3E
                | 0x40..=0x4F
                | 0x64
                | 0x65
                | 0x67
                | 0xF0
                | 0xF2
                | 0xF3 => {}
                _ => self.start_operands(byte, operands(byte)),
            },
            Part::EscapedOpcode if matches!(byte, 0x38 | 0x3A) => {}
            Part::EscapedOpcode => self.start_operands(0x0F, escaped_operands(byte)),
            Part::ModRm => {
                let (mode, operation, base) = (byte >> 6, byte >> 3 & 7, byte & 7);
                if matches!(self.opcode, 0xF6 | 0xF7) && operation != 0 {
                    self.immediate_len = 0;
                }
                self.displacement_len = [4 * u8::from(base == 5), 1, 4, 0][usize::from(mode)];
                if mode != 3 && base == 4 { self.part = Part::Sib } else { self.next_number() }
            }
            Part::Sib => {
                if self.displacement_len == 0 && byte & 7 == 5 {
                    self.displacement_len = 4;
                }
                self.next_number();
            }
            Part::Displacement => {
                self.displacement_len -= 1;
                self.next_number();
            }
            Part::Immediate => {
                self.immediate_len -= 1;
                self.next_number();
            }
        }
    }

    #[inline(always)]
    fn start_operands(&mut self, opcode: u8, (has_mod_rm, immediate_len): (bool, u8)) {
        self.opcode = opcode;
        self.immediate_len = if self.short_operands { immediate_len.min(2) } else { immediate_len };
        if has_mod_rm { self.part = Part::ModRm } else { self.next_number() }
    }

    #[inline(always)]
    fn next_number(&mut self) {
        if self.displacement_len > 0 {
            self.part = Part::Displacement;
        } else if self.immediate_len > 0 {
            self.part = Part::Immediate;
        } else {
            let earlier = [self.head, self.earlier[0], self.earlier[1]];
            *self = Self { earlier, ..Self::default() };
        }
    }
}

/// Whether a one-byte opcode has a ModRM byte, and the length of its immediate operand.
#[inline(always)]
fn operands(opcode: u8) -> (bool, u8) {
    match opcode {
        0x00..=0x3F => (opcode & 7 < 4, [0, 0, 0, 0, 1, 4, 0, 0][usize::from(opcode & 7)]),
        0x63 | 0x84..=0x8F | 0xD0..=0xD3 | 0xD8..=0xDF | 0xFE | 0xFF => (true, 0),
        0x6B | 0x80 | 0x82 | 0x83 | 0xC0 | 0xC1 | 0xC6 | 0xF6 => (true, 1),
        0x69 | 0x81 | 0xC7 | 0xF7 => (true, 4),
        0x6A | 0x70..=0x7F | 0xA8 | 0xB0..=0xB7 | 0xCD | 0xE0..=0xE7 | 0xEB => (false, 1),
        0xC2 | 0xCA => (false, 2),
        0x68 | 0xA0..=0xA3 | 0xA9 | 0xB8..=0xBF | 0xE8 | 0xE9 => (false, 4),
        _ => (false, 0),
    }
}

/// The same for the opcodes after `0F`.
#[inline(always)]
fn escaped_operands(opcode: u8) -> (bool, u8) {
    match opcode {
        0x05..=0x0B | 0x30..=0x37 | 0x77 | 0xA0..=0xA2 | 0xA8..=0xAA | 0xC8..=0xCF => (false, 0),
        0x80..=0x8F => (false, 4),
        0x70..=0x73 | 0xA4 | 0xAC | 0xBA | 0xC2 | 0xC4..=0xC6 => (true, 1),
        _ => (true, 0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instructions_end_where_they_should() {
        let instructions: [&[u8]; 8] = [
            &[0x55],
            &[0x48, 0x8B, 0x44, 0x24, 0x08],
            &[0x8B, 0x04, 0x25, 1, 2, 3, 4],
            &[0x66, 0xC7, 0x45, 0xF8, 1, 2],
            &[0xF7, 0xD8],
            &[0xF7, 0xC1, 1, 2, 3, 4],
            &[0x0F, 0x84, 1, 2, 3, 4],
            &[0xE8, 1, 2, 3, 4],
        ];
        let mut instruction = Instruction::default();
        for bytes in instructions {
            for (at, &byte) in bytes.iter().enumerate() {
                instruction.update(byte);
                assert_eq!(instruction.phase() == 0, at + 1 == bytes.len(), "{bytes:02X?}");
            }
        }
        assert_eq!(instruction.earlier, [0xE8, 0x0F84, 0xF7C1]);
    }
}
