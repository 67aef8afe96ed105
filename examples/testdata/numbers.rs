//! Files for `numbers`: each width, both byte orders, both kinds of sign, differences, unused bits,
//! and bins both narrow and wide.

use crate::good::case;
use crate::samples::Rng;
use crate::{Case, compress};

/// Nearly normal.
fn bell(rng: &mut Rng) -> f64 {
    (0..4).map(|_| (rng.word() >> 11) as f64).sum::<f64>() / 4.5e15 - 4.0
}

/// A wave that often changes its sign, as a sign and a magnitude above three unused bits.
fn triangle(at: f64, noise: f64) -> u16 {
    let value = ((at % 60.0 - 30.0).abs() - 15.0) * 100.0 + noise;
    u16::from(value < 0.0) << 15 | (value.abs() as u16) << 3
}

fn array<const N: usize>(count: u32, number: impl Fn(f64, f64) -> [u8; N]) -> Vec<u8> {
    let mut rng = Rng(1);
    (0..count).flat_map(|at| number(at.into(), bell(&mut rng))).collect()
}

pub fn cases() -> Vec<Case> {
    let arrays = [
        ("bytes", b"abracadabra, ".repeat(60)),
        ("bf16", array(1501, |_, x| (((x as f32).to_bits() >> 16) as u16).to_le_bytes())),
        ("sparse-f32", array(1002, |_, x| (x.max(0.0) as f32).to_be_bytes())),
        ("widened-f64", array(603, |_, x| f64::from(x as f32).to_le_bytes())),
        ("f64", [b"odd".to_vec(), array(400, |_, x| x.to_le_bytes()), b"end".to_vec()].concat()),
        (
            "smooth-f32",
            array(1500, |at, _| (((at - 700.0) * (at + 9.0) / 7.0) as f32).to_le_bytes()),
        ),
        ("times", array(800, |at, x| ((1.6e12 + 900.0 * at + 50.0 * x) as i64).to_le_bytes())),
        ("order-2", array(900, |at, x| ((at * at / 32.0 + x) as i16).to_be_bytes())),
        ("order-7", array(300, |at, _| ((at as u64 + 260).pow(7) / 4).to_be_bytes())),
        ("sign-magnitude", array(1500, |at, x| triangle(at, x).to_le_bytes())),
        (
            "many-bins",
            array(6000, |_, x| (((x.abs() * 1e6) as u32 % 200 * 304) as u16).to_le_bytes()),
        ),
        ("segments", array(70_000, |at, _| (at as u32).to_le_bytes())),
    ];
    let file = |(name, data): (&str, Vec<u8>)| {
        case(&format!("numbers-{name}"), compress(&data, "-a numbers"), &data)
    };
    arrays.into_iter().map(file).collect()
}
