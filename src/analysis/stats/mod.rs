//! Why data does or does not compress: its statistics, and what each codec and level makes of it.
//!
//! [`Report`] holds the figures. `wording` puts them into words, which `text` and `html` lay out.

mod contexts;
mod far;
pub mod html;
pub mod json;
mod kind;
mod profile;
mod runs;
mod sample;
mod scatter;
mod survey;
pub mod text;
mod trial;
mod trials;
mod wording;

pub use trial::Candidate;
pub use trials::Options;

use std::io::{self, Cursor, Read, Seek};

use crate::container::{MAGIC, Reader};
use crate::error::{Error, Result};
use crate::open::Spool;
use crate::stream::Summary;
use far::FarRepeats;
use sample::Sample;
use survey::Survey;
use trial::Trial;
use trials::scale;

/// From this order-0 entropy on, nearly all of an input is compressed already.
const COMPRESSED_BITS: f64 = 7.5;

pub struct Report {
    /// The file's name, or `-`.
    path: Vec<u8>,
    size: u64,
    kind: String,
    survey: Survey,
    /// From the smallest result to the largest.
    trials: Vec<Trial>,
    /// Whether the trials got the start of the input instead of pieces from all over it.
    is_start_tried: bool,
    /// What a .sqz file holds, unless it is encrypted.
    achieved: Option<Summary>,
    is_encrypted: bool,
    far_repeats: Option<FarRepeats>,
}

impl Report {
    /// Measures an input of `len` bytes, and reads only the parts that it needs.
    pub fn of_file(
        path: &[u8],
        mut file: impl Read + Seek + Send,
        len: u64,
        options: &Options,
    ) -> Result<Self> {
        let sample = Sample::of_file(&mut file, len).map_err(Error::Read)?;
        let mut achieved = None;
        if sample.bytes().starts_with(&MAGIC) {
            file.rewind().map_err(Error::Read)?;
            achieved = Some(Summary::read(Reader::seeking(&mut file), |_, _| {})?);
        }
        let candidates = match achieved {
            Some(_) => options.candidates.to_vec(),
            None => options.candidates_for(&sample),
        };
        let mut far_repeats = None;
        if achieved.is_none() {
            file.rewind().map_err(Error::Read)?;
            far_repeats =
                FarRepeats::of(&mut file, if options.full { len } else { far::USUAL_LEN });
        }
        let report = if options.full {
            let survey =
                file.rewind().and_then(|()| Survey::of_all(&mut file)).map_err(Error::Read)?;
            let trials = trials::on_all(file, survey.len, &candidates, options)?;
            Self::new(path, survey.len, &sample, survey, trials)
        } else {
            Self::of_sample(path, &sample, &candidates, options)?
        };
        if achieved.as_ref().is_some_and(|summary| summary.is_encrypted) {
            return Ok(Self { kind: kind::ENCRYPTED.into(), is_encrypted: true, ..report });
        }
        Ok(Self { achieved, far_repeats, ..report })
    }

    /// Measures an input that can be read just once. Where more passes are needed, it waits in a
    /// temporary file.
    pub fn of_pipe(path: &[u8], mut pipe: impl Read, options: &Options) -> Result<Self> {
        let mut head = Vec::new();
        pipe.by_ref().take(MAGIC.len() as u64).read_to_end(&mut head).map_err(Error::Read)?;
        let needs_passes = options.full || head == MAGIC;
        let mut pipe = Cursor::new(head).chain(pipe);
        if !needs_passes {
            let (far_repeats, sample) = FarRepeats::with_sample(pipe).map_err(Error::Read)?;
            let report = Self::of_sample(path, &sample, &options.candidates_for(&sample), options)?;
            return Ok(Self { far_repeats, ..report });
        }
        let mut spool = Spool::new().map_err(Error::from_write)?;
        // The spool's errors name their cause themselves, so any other is the pipe's.
        let len = io::copy(&mut pipe, &mut spool).map_err(Error::from_read)?;
        spool.0.rewind().map_err(Error::Read)?;
        Self::of_file(path, spool.0, len, options)
    }

    fn of_sample(
        path: &[u8],
        sample: &Sample,
        candidates: &[Candidate],
        options: &Options,
    ) -> Result<Self> {
        let survey = Survey::of(sample.stretches());
        // The start speaks for the rest only if that is compressed too.
        let is_start_tried = survey.entropy[0] >= COMPRESSED_BITS && sample.starts_with_streams();
        let trials = trials::on_sample(sample, is_start_tried, candidates, options)?;
        Ok(Self { is_start_tried, ..Self::new(path, sample.input_len, sample, survey, trials) })
    }

    fn new(
        path: &[u8],
        size: u64,
        sample: &Sample,
        survey: Survey,
        mut trials: Vec<Trial>,
    ) -> Self {
        trials.sort_by_key(|trial| trial.size);
        let kind = kind::name(sample.bytes(), &survey);
        Self {
            path: path.to_vec(),
            size,
            kind,
            survey,
            trials,
            is_start_tried: false,
            achieved: None,
            is_encrypted: false,
            far_repeats: None,
        }
    }

    /// Whether any figure is an estimate.
    fn is_sampled(&self) -> bool {
        self.survey.len < self.size || self.trials.iter().any(|trial| trial.tried < self.size)
    }

    /// A count or an offset among the surveyed bytes, as one of the whole input.
    fn scaled(&self, surveyed: u64) -> u64 {
        scale(surveyed, self.size, self.survey.len)
    }

    /// The fewest bytes that a code for single bytes, with one table, can take.
    fn order0_bound(&self) -> u64 {
        (self.survey.entropy[0] * self.size as f64 / 8.0).ceil() as u64
    }
}

impl Options<'_> {
    /// Those that were asked for, or else all that may suit the data.
    fn candidates_for(&self, sample: &Sample) -> Vec<Candidate> {
        match self.candidates {
            [] => Candidate::all().into_iter().filter(|it| it.may_suit(sample.bytes())).collect(),
            asked => asked.to_vec(),
        }
    }
}
