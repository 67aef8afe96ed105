/// Runs the target of src/fuzzing that has this program's name.
macro_rules! fuzz {
    () => {
        static TARGET: std::sync::LazyLock<&squeeze::fuzzing::Target> = std::sync::LazyLock::new(|| {
            let corpus = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
            squeeze::fuzzing::prepare(env!("CARGO_BIN_NAME"), &corpus).expect("the seeds are written")
        });

        libfuzzer_sys::fuzz_target!(init: { _ = *TARGET }, |input: &[u8]| (TARGET.run)(input));
    };
}
