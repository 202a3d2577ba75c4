#![no_main]

use illposed::io::Expression;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match text.parse::<Expression>() {
        Ok(formula) => {
            formula.is_convolution();
            for (x, s) in [(0.0, 0.0), (2.0, -3.0), (1e300, 1e-300)] {
                let value = formula.at(x, s);
                assert!(formula.is_complex() || value.im == 0.0);
            }
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
