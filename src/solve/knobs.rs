//! Names for the solver's constants while they are being measured.

#[macro_export]
#[doc(hidden)]
macro_rules! tune {
    ($name:expr, $value:expr) => {{
        let value: f32 = $value;
        value
    }};
}

pub struct Timer;

impl Timer {
    pub fn new(_name: &str) -> Self {
        Self
    }
}
