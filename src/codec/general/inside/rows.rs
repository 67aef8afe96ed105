//! PNG's row filters. Each predicts a byte from those to its left, above, and above to the left.

/// The most bytes in a pixel.
pub const MAX_PIXEL_LEN: usize = 8;

#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let [a, b, c] = [left, above, corner].map(i16::from);
    let (from_left, from_above, from_corner) =
        ((b - c).abs(), (a - c).abs(), (a + b - 2 * c).abs());
    let other = if from_above <= from_corner { above } else { corner };
    if from_left <= from_above.min(from_corner) { left } else { other }
}

/// Calls a function with the predictor of a filter. An unknown filter predicts 0.
macro_rules! with_predictor {
    ($filter:expr, $function:ident $arguments:tt) => {
        match $filter {
            1 => $function(|left, _, _| left, $arguments),
            2 => $function(|_, above, _| above, $arguments),
            3 => $function(|a, b, _| ((u16::from(a) + u16::from(b)) / 2) as u8, $arguments),
            4 => $function(paeth, $arguments),
            _ => $function(|_, _, _| 0, $arguments),
        }
    };
}

/// A row's bytes, the pixels of the row above, the length of a pixel, and room for the result.
type Row<'a> = (&'a [u8], &'a [u8], usize, &'a mut [u8]);

fn subtract(predict: impl Fn(u8, u8, u8) -> u8, (row, above, pixel_len, out): Row) {
    let first = pixel_len.min(row.len());
    (0..first).for_each(|x| out[x] = row[x].wrapping_sub(predict(0, above[x], 0)));
    let neighbours = row.iter().zip(&above[first..]).zip(above);
    for ((out, byte), ((&a, &b), &c)) in out.iter_mut().zip(row).skip(first).zip(neighbours) {
        *out = byte.wrapping_sub(predict(a, b, c));
    }
}

fn add(predict: impl Fn(u8, u8, u8) -> u8, (row, above, pixel_len, out): Row) {
    let first = pixel_len.min(row.len());
    (0..first).for_each(|x| out[x] = row[x].wrapping_add(predict(0, above[x], 0)));
    for x in first..row.len() {
        out[x] = row[x].wrapping_add(predict(out[x - first], above[x], above[x - first]));
    }
}

/// Appends rows of `pixels` as PNG stores them: each after its byte of `filters`, and filtered by it.
pub fn filter(pixels: &[u8], filters: &[u8], pixel_len: usize, out: &mut Vec<u8>) {
    let zeros = vec![0; pixels.len() / filters.len()];
    let mut above = &zeros[..];
    for (row, &filter) in pixels.chunks_exact(zeros.len()).zip(filters) {
        out.push(filter);
        let start = out.len();
        out.resize(start + row.len(), 0);
        with_predictor!(filter, subtract(row, above, pixel_len, &mut out[start..]));
        above = row;
    }
}

/// Undoes [`filter`] for whole rows of `row_len` bytes. Returns the pixels and the filters.
pub fn unfilter(rows: &[u8], row_len: usize, pixel_len: usize) -> (Vec<u8>, Vec<u8>) {
    let filters: Vec<_> = rows.iter().copied().step_by(row_len + 1).collect();
    let (mut pixels, zeros) = (vec![0; filters.len() * row_len], vec![0; row_len]);
    let mut above = &zeros[..];
    for (row, out) in rows.chunks_exact(row_len + 1).zip(pixels.chunks_exact_mut(row_len)) {
        with_predictor!(row[0], add(&row[1..], above, pixel_len, &mut *out));
        above = out;
    }
    (pixels, filters)
}
