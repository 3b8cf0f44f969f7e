#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| reelmend_fuzz::probe(data));
