//! Shows a function the bytes that pass through a reader or a writer.

use std::io::{self, Read, Write};

pub struct Tap<T, F> {
    inner: T,
    observe: F,
}

impl<T, F: FnMut(&[u8])> Tap<T, F> {
    pub fn new(inner: T, observe: F) -> Self {
        Self { inner, observe }
    }
}

impl<R: Read, F: FnMut(&[u8])> Read for Tap<R, F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.inner.read(out).inspect(|&count| (self.observe)(&out[..count]))
    }
}

impl<W: Write, F: FnMut(&[u8])> Write for Tap<W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| (self.observe)(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
