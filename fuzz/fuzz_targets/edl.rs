#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| media::fuzzing::cut_list(data));
